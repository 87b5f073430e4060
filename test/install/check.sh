#!/usr/bin/env bash
# Installs the last commit in each documented way, deletes the checkout, and runs the main job.
#
#   check.sh [prefix|wheel|deb|cargo|crate|static]...     all six by default
#
# `deb` installs the package on this machine for the time of the check, as root or through sudo.
set -euo pipefail

project=$(realpath "$(dirname "$0")/../..")
readonly prefix=${MLIR_PREFIX:-/usr/lib/llvm-22}
export MLIR_PREFIX=$prefix
PATH=$prefix/bin:$PATH
unset CARGO_TARGET_DIR LD_LIBRARY_PATH MAKEFLAGS SUDO_USER
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

as_root() { if (($(id -u) == 0)); then "$@"; else sudo "$@"; fi; }

# plans OPT...: the command must put the downstream test's buffers in the arena.
plans() {
  "$@" --cbm-static-alloc=report=plan.json downstream/test/arena.mlir |
    FileCheck downstream/test/arena.mlir
}

views() { "$1" view plan.json | grep -x 'Arena *128 bytes'; }

# compiles CBM: the command must build the example network, and an eBPF program.
compiles() {
  rm -rf model
  "$1" compile network/network.mlir --name network -o model --target cortex-m4
  "$1" compile network/network.mlir --name network -o model
  cc -I model network/main.c model/network.o -o model/run
  model/run | grep 'rising .* -> rising'
  "$1" run network/network.mlir --target cortex-m4 | grep Total
  clang -O2 -emit-llvm -c three.c -o - |
    "$1" llc -march=bpf -filetype=obj -pass-remarks=cbm -o three.o 2>&1 | grep 'goes from'
}

build_prefix() { make -C checkout install PREFIX="$work/prefix"; }
check_prefix() {
  plans mlir-opt --load-pass-plugin=prefix/lib/libcbm.so
  plans prefix/bin/cbm opt
  views prefix/bin/cbm
  compiles prefix/bin/cbm
  opt -load-pass-plugin=prefix/lib/libcbm_llvm.so -passes=cbm-stack -disable-output </dev/null
  cmake -S downstream -B build -DCMAKE_PREFIX_PATH="$work/prefix"
  cmake --build build --target check
}

build_wheel() {
  make -C checkout wheel
  mv checkout/target/wheels/cbm-*.whl .
}
check_wheel() { "$project/test/install/wheel.sh" cbm-*.whl; }

# Against an MLIR that has only archives.
build_static() {
  checkout/test/install/Inputs/static-mlir.sh mlir
  make -C checkout install MLIR_PREFIX="$work/mlir" PREFIX="$work/static"
}
check_static() {
  plans static/bin/cbm opt
  compiles static/bin/cbm
  cmake -S downstream -B build-static -DCMAKE_PREFIX_PATH="$work/static;$work/mlir"
  cmake --build build-static --target check
}

build_deb() {
  if dpkg --status cbm &>/dev/null; then
    echo "check.sh: cbm is installed already; remove it, or leave out the deb check" >&2
    exit 1
  fi
  make -C checkout package
  mv checkout/target/debian/cbm_*.deb cbm.deb
}
check_deb() (
  dpkg-deb --field cbm.deb Depends | grep libmlir-22
  trap 'as_root dpkg --purge cbm' EXIT
  as_root dpkg --install cbm.deb
  plans mlir-opt --load-pass-plugin=libcbm.so
  plans /usr/bin/cbm opt
  views /usr/bin/cbm
  compiles /usr/bin/cbm
)

build_cargo() {
  # A home of its own, so that cargo's copy of the checkout can be deleted too.
  local registry=${CARGO_HOME:-$HOME/.cargo}
  mkdir -p cargo-home "$registry/registry"
  ln -s "$registry/registry" cargo-home
  if [[ -f $registry/config.toml ]]; then cp "$registry/config.toml" cargo-home; fi
  CARGO_HOME=$work/cargo-home cargo install --git "file://$work/checkout" --locked --root cargo \
    --target-dir checkout/target cbm
  rm -rf cargo-home
}
check_cargo() {
  plans cargo/bin/cbm opt
  views cargo/bin/cbm
  compiles cargo/bin/cbm
}

build_crate() {
  cargo package --manifest-path checkout/Cargo.toml --package cbm-core
  mkdir crate
  tar -xf checkout/target/package/cbm-core-*.crate -C crate --strip-components=1
}
check_crate() { MLIR_PREFIX=/nowhere cargo test --manifest-path crate/Cargo.toml --doc; }

(($# > 0)) || set -- prefix wheel deb cargo crate static
git clone --quiet "$project" checkout
cp -r checkout/{test/downstream,examples/network,test/ebpf/Inputs/three.c} .
for way; do "build_$way"; done
rm -rf checkout
for way; do
  rm -f plan.json
  "check_$way"
  echo "check.sh: $way works"
done
