#!/usr/bin/env bash
# Makes sure that the machine can build (`setup.sh build`) or also test (`setup.sh test`) cbm.
# On Debian 12 it installs the packages that are missing; elsewhere it lists them.
# For the tests, it also fills the virtual environment target/python from test/requirements.txt.
set -euo pipefail

readonly major=22
readonly debian_prefix=/usr/lib/llvm-$major
readonly prefix=${MLIR_PREFIX:-$debian_prefix}
readonly goal=${1:?usage: setup.sh build|test}
root=$(dirname "$0")/..

packages=() # Debian's names for what is missing.
missing=()  # The same, as the files and commands that were looked for.
outside=()  # Files missing from an MLIR_PREFIX that apt does not fill.

fail() {
  printf 'cbm: %s\n' "$1" >&2
  if (($# > 1)); then printf '  %s\n' "${@:2}" >&2; fi
  exit 1
}

# need PACKAGE WHAT COMMAND...: PACKAGE, which gives WHAT, is missing unless COMMAND succeeds.
need() {
  if ! "${@:3}" &>/dev/null; then
    packages+=("$1")
    missing+=("$2 (Debian: $1)")
  fi
}

need_command() { need "$1" "$2" command -v "$2"; }
need_header() { need "$1" "<$2>" c++ -E -x c -include "$2" /dev/null; }

need_in_prefix() {
  if [[ ${prefix%/} == "$debian_prefix" ]]; then
    need "$1" "$prefix/$2" test -e "$prefix/$2"
  elif [[ ! -e $prefix/$2 ]]; then
    outside+=("$2")
  fi
}

# Parts of Debian's split toolchain that a build from source has elsewhere, or does not need.
need_if_debian_prefix() {
  if [[ ${prefix%/} == "$debian_prefix" ]]; then need_in_prefix "$@"; fi
}

survey() {
  packages=() missing=() outside=()
  need_command g++ c++
  need_in_prefix "llvm-$major" bin/llvm-config
  need_in_prefix "llvm-$major-dev" include/llvm/IR/Module.h
  need_in_prefix "libmlir-$major-dev" include/mlir/Pass/Pass.h
  need_in_prefix "mlir-$major-tools" bin/mlir-opt
  need_if_debian_prefix "clang-$major" bin/clang
  # cbm-bench: melior runs bindgen and links the static LLVM.
  need_if_debian_prefix "libclang-$major-dev" lib/libclang.so
  need_if_debian_prefix "libpolly-$major-dev" lib/libPolly.a
  need_header libzstd-dev zstd.h
  need_header zlib1g-dev zlib.h
  [[ $goal == test ]] || return 0
  need_in_prefix "llvm-$major-tools" bin/FileCheck
  need_in_prefix "clang-format-$major" bin/clang-format
  need_in_prefix "clang-tidy-$major" bin/clang-tidy
  need_in_prefix "lld-$major" bin/ld.lld
  need_if_debian_prefix "libomp-$major-dev" lib/libomp.so
  need_header libbpf-dev bpf/libbpf.h
  need_command chromium chromium
  need_command cmake cmake
  need_command git git
  need_command qemu-user qemu-arm
  need_command qemu-system-arm qemu-system-arm
  need_command qemu-system-misc qemu-system-riscv32
  need_command gcc-arm-none-eabi arm-none-eabi-gcc
  # Newlib's headers are a package of their own, so they do not show that its archives are there.
  need libnewlib-arm-none-eabi "libc.a for arm-none-eabi-gcc" \
    test -f "$(arm-none-eabi-gcc -print-file-name=libc.a 2>/dev/null)"
  need_command gcc-riscv64-unknown-elf riscv64-unknown-elf-gcc
  need picolibc-riscv64-unknown-elf "picolibc for riscv64-unknown-elf-gcc" \
    riscv64-unknown-elf-gcc --specs=picolibc.specs -E -x c -include string.h /dev/null
  need python3-venv "Python 3 with venv" python3 -c 'import ensurepip'
}

check_version() {
  [[ -x $prefix/bin/llvm-config ]] || return 0
  local version
  version=$("$prefix/bin/llvm-config" --version)
  [[ ${version%%.*} == "$major" ]] ||
    fail "needs MLIR $major, but $prefix holds version $version." \
      "Set MLIR_PREFIX to the folder where MLIR $major is installed."
}

is_debian_12() {
  local release=${OS_RELEASE:-/etc/os-release}
  grep -qsx 'ID=debian' "$release" && grep -qsx 'VERSION_ID="12"' "$release"
}

install_packages() {
  local as_root=()
  if (($(id -u) != 0)); then
    command -v sudo >/dev/null ||
      fail "packages are missing, and there is no sudo. As root, run:" \
        "apt-get update && apt-get install --no-install-recommends ${packages[*]}"
    as_root=(sudo)
  fi
  echo "cbm: installing with ${as_root[*]:+sudo }apt-get: ${packages[*]}"
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive
    apt-get -q -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0)
  # One unreachable third-party source fails the update, yet leaves Debian's own lists usable.
  "${apt[@]}" update || echo "cbm: apt-get update failed; trying with the lists at hand" >&2
  "${apt[@]}" install -y --no-install-recommends "${packages[@]}" ||
    fail "apt-get could not install the packages." \
      "LLVM $major for Debian 12 comes from the bookworm-security suite: check apt's sources."
}

install_references() {
  local venv=$root/target/python
  local install=("$venv/bin/python" -m pip install -q --disable-pip-version-check
    -r "$root/test/requirements.txt")
  # Without an index, pip succeeds only if all is there already.
  if "${install[@]}" --no-index &>/dev/null; then return; fi
  echo "cbm: installing the reference interpreters with pip into target/python"
  python3 -m venv "$venv"
  "${install[@]}" || fail "pip could not install test/requirements.txt."
}

command -v cargo >/dev/null || fail "needs Rust, and cargo is not on PATH. See https://rustup.rs."
check_version
survey
((${#outside[@]} == 0)) ||
  fail "MLIR_PREFIX is $prefix, which should hold MLIR $major, but lacks:" \
    "${outside[@]}"
if ((${#packages[@]} > 0)) && is_debian_12; then
  install_packages
  survey
fi
((${#packages[@]} == 0)) ||
  fail "install these first; set MLIR_PREFIX if LLVM and MLIR $major are not in $prefix:" \
    "${missing[@]}"
if [[ $goal == test ]]; then install_references; fi
