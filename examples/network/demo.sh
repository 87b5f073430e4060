#!/usr/bin/env bash
# Builds the network with its buffers on the heap and in an arena, runs both, and shows the saving.
# CBM is the path of the cbm command, if it is not in this checkout's target/release.
set -euo pipefail

here=$(dirname "$0")
out=${1:?usage: demo.sh FOLDER}
cbm=${CBM:-$here/../../target/release/cbm}

# run MEMORY HEADING
run() {
  "$here/compile.sh" "$out/$1" host "$1"
  cc -O2 "$here/main.c" "$out/$1/network.o" -o "$out/$1/network"
  local needs
  needs=$(nm --undefined-only --just-symbols "$out/$1/network.o" | xargs)
  printf '\n%s (network.o calls: %s)\n' "$2" "${needs:-nothing}"
  "$out/$1/network" | tee "$out/$1/output.txt"
}

run heap "Before, on the heap"
run arena "After, in one static arena"
diff "$out/heap/output.txt" "$out/arena/output.txt"
printf '\nThe outputs are the same.\n\n'
"$cbm" view "$out/arena/plan.json"
"$cbm" view "$out/arena/plan.json" -o "$out/map.html"
printf '\nThe memory map is in %s\n' "$out/map.html"
