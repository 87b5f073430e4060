#!/usr/bin/env bash
# Runs a model on an emulated Cortex-M4 and on the host, and fails if the outputs differ.
#
#   boot.sh MODEL FOLDER [--stream-input] [FLAG OF THE C COMPILER]...
#
# On the host, the input is never streamed.
set -euo pipefail
here=$(dirname "$0") model=$1 out=$2
shift 2
flags=() defines=() sizes=(--defsym=readerStack=0)
if [[ ${1-} == --stream-input ]]; then
  flags=("$1") defines=(-DSTREAMED) sizes=(--defsym=readerStack=32)
  shift
fi

cbm compile "$model" --name m -o "$out/arm" --target cortex-m4 "${flags[@]}"
while read -r _ name bytes; do
  sizes+=("--defsym=$name=$bytes")
done < <(grep -E '^#define M_(ARENA|STACK)_BYTES' "$out/arm/m.h")
clang --target=thumbv7em-none-eabihf -mcpu=cortex-m4 -Os -fomit-frame-pointer -ffreestanding \
  "${defines[@]}" "$@" -I "$out/arm" -c "$here/board.c" -o "$out/arm/board.o"
ld.lld "${sizes[@]}" -T "$here/board.ld" "$out/arm/board.o" "$out/arm/m.o" -o "$out/arm/firmware"
timeout 120 qemu-system-arm -M mps2-an386 -nodefaults -nic none -display none -semihosting \
  -kernel "$out/arm/firmware" 2>&1 | tee "$out/arm/printed"

cbm compile "$model" --name m -o "$out/host" >/dev/null
cc "$@" -I "$out/host" "$here/board.c" "$out/host/m.o" -o "$out/host/program"
grep '^output' "$out/arm/printed" | diff - <("$out/host/program")
