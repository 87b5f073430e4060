#!/usr/bin/env bash
# Runs scripts/setup.sh on a mock machine that lacks cmake and qemu-arm until its apt-get is asked.
#
#   setup-on-mock.sh FOLDER OS_ID OS_VERSION USER_ID MLIR_VERSION [sudo]
set -euo pipefail

machine=$1
setup=$machine/scripts/setup.sh
rm -rf "$machine"
mkdir -p "$machine"/{bin,scripts,mlir/{bin,lib,include/{llvm/IR,mlir/Pass}}}
cp "$(dirname "$0")/../../../scripts/setup.sh" "$setup"

# mock PATH BODY
mock() {
  printf '#!/bin/sh\n%s\n' "$2" >"$machine/$1"
  chmod +x "$machine/$1"
}

for real in bash dirname env grep ln mkdir; do ln -s "$(command -v $real)" "$machine/bin"; done
for present in cargo c++ chromium git qemu-system-{arm,riscv32} riscv64-unknown-elf-gcc; do
  mock "bin/$present" true
done
mock bin/arm-none-eabi-gcc "echo '$setup'"
mock bin/python3 "case \$2 in
  venv) mkdir -p \"\$3/bin\" && ln -s '$machine/bin/python3' \"\$3/bin/python\" ;;
  pip) echo \"\$@\" ;;
esac"
mock bin/id "echo $4"
mock bin/apt-get "echo apt-get \"\$@\"
case \"\$*\" in *install*) cd '$machine/bin' && ln -s cargo cmake && ln -s cargo qemu-arm ;; esac"
if [[ ${6:-} == sudo ]]; then mock bin/sudo 'printf "sudo "; exec "$@"'; fi
mock mlir/bin/llvm-config "echo $5"
touch "$machine"/mlir/{bin/{mlir-opt,FileCheck,clang-format,clang-tidy,ld.lld},lib/libMLIR.so} \
  "$machine"/mlir/include/{llvm/IR/Module.h,mlir/Pass/Pass.h}
printf 'ID=%s\nVERSION_ID="%s"\n' "$2" "$3" >"$machine/os-release"

# The second run finds nothing left to do.
for run in first second; do
  PATH=$machine/bin OS_RELEASE=$machine/os-release MLIR_PREFIX=$machine/mlir "$setup" test 2>&1
  echo "$run run done"
done
