#!/usr/bin/env bash
# Times `cbm pack` and MiniMalloc side by side, with the same flags, in CPU seconds.
set -euo pipefail

if (($# < 4)); then
  echo "usage: $0 CBM MINIMALLOC CAPACITY TRACE.csv..." >&2
  exit 2
fi
cbm=$1 minimalloc=$2 capacity=$3
shift 3
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT

# Prints the user and system time of a solver on $trace, or its messages if it fails.
cpu_seconds() {
  local TIMEFORMAT='%3U %3S'
  local flags=(--capacity="$capacity" --input="$trace" --output="$scratch/out.csv")
  if ! { time "$@" "${flags[@]}" &>"$scratch/log"; } 2>&1; then
    cat "$scratch/log" >&2
    return 1
  fi
}

for trace; do
  ours=$(cpu_seconds "$cbm" pack)
  theirs=$(cpu_seconds "$minimalloc")
  echo "$ours $theirs ${trace##*/}"
done >"$scratch/times"

awk '
  BEGIN { printf "%-24s %8s %10s\n", "trace", "cbm", "MiniMalloc" }
  { printf "%-24s %8.3f %10.3f\n", $5, $1 + $2, $3 + $4; ours += $1 + $2; theirs += $3 + $4 }
  END { printf "%-24s %8.3f %10.3f  %.0f times\n", "total", ours, theirs, theirs / ours }
' "$scratch/times"
