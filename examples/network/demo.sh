#!/usr/bin/env bash
# Compiles the network with whole layers and shrunk, runs both, and then builds it for a Cortex-M4.
# CBM is the path of the cbm command, if it is not in this checkout's target/release.
set -euo pipefail

here=$(dirname "$0")
out=${1:?usage: demo.sh FOLDER}
cbm=${CBM:-$here/../../target/release/cbm}

# compile HEADING FOLDER [FLAG]...
compile() {
  printf '\n%s\n$ cbm compile network.mlir --name network -o %s\n' "$1" "${*:2}"
  "$cbm" compile "$here/network.mlir" --name network -o "$out/$2" "${@:3}"
}

run() {
  cc -O2 -I "$out/$1" "$here/main.c" "$out/$1/network.o" -o "$out/$1/network"
  "$out/$1/network" | tee "$out/$1/output.txt"
}

compile "Before: each layer keeps its whole result" whole --no-shrink
run whole
compile "After: layers pass on a few rows at a time" shrunk
run shrunk
diff "$out/whole/output.txt" "$out/shrunk/output.txt"
printf '\nThe outputs are the same.\n'

compile "For a microcontroller" cortex-m4 --target cortex-m4
printf '\nThe memory map is in %s\n' "$out/cortex-m4/network.html"
