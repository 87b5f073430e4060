#!/usr/bin/env bash
# Compiles network.mlir from TOSA to FOLDER/network.o, and leaves each stage in FOLDER.
#
#   compile.sh FOLDER [host|cortex-m4] [arena|heap]
#
# CBM_PLUGIN is the path of libcbm.so, if it is not in this checkout's target/release.
set -euo pipefail

here=$(dirname "$0")
out=${1:?usage: compile.sh FOLDER [host|cortex-m4] [arena|heap]}
PATH=${MLIR_PREFIX:-/usr/lib/llvm-22}/bin:$PATH
mkdir -p "$out"

case ${2:-host} in
  host) bits=64 target=(-relocation-model=pic) ;;
  cortex-m4) bits=32 target=(-mtriple=thumbv7em-none-eabihf -mcpu=cortex-m4) ;;
  *) echo "compile.sh: the target is host or cortex-m4, not $2" >&2 && exit 2 ;;
esac
case ${3:-arena} in
  arena) allocate=(--load-pass-plugin="${CBM_PLUGIN:-$here/../../target/release/libcbm.so}"
    --cbm-static-alloc="strict report={$out/plan.json}") ;;
  heap) allocate=(--buffer-deallocation-pipeline) ;;
  *) echo "compile.sh: buffers go in the arena or on the heap, not in $3" >&2 && exit 2 ;;
esac

# 1. TOSA to linalg on tensors. Debug information keeps the source lines for the report.
mlir-opt "$here/network.mlir" --mlir-print-debuginfo -o "$out/1-linalg.mlir" \
  --pass-pipeline='builtin.module(func.func(
    tosa-to-linalg-named, tosa-to-linalg, tosa-to-arith, tosa-to-tensor), canonicalize)'

# 2. Tensors to buffers, and the result to an out-parameter.
mlir-opt "$out/1-linalg.mlir" --mlir-print-debuginfo -o "$out/2-buffers.mlir" \
  --transform-preload-library="transform-library-paths={$here/bufferize.mlir}" \
  --transform-interpreter --canonicalize --cse --canonicalize \
  --buffer-results-to-out-params='modify-public-functions hoist-static-allocs'

# cbm takes the size of `index` from the module's data layout.
sed -i "s/^module {/module attributes {dlti.dl_spec = #dlti.dl_spec<index = $bits : i32>} {/" \
  "$out/2-buffers.mlir"

# 3. Buffers to the arena. `strict` fails the build rather than leave one on the heap.
mlir-opt "$out/2-buffers.mlir" -o "$out/3-allocated.mlir" "${allocate[@]}"

# 4. Down to LLVM. With bare pointers, a memref argument is a plain C array.
width=index-bitwidth=$bits
mlir-opt "$out/3-allocated.mlir" -o "$out/4-llvm.mlir" \
  --convert-linalg-to-loops --expand-strided-metadata --lower-affine --convert-scf-to-cf \
  --finalize-memref-to-llvm="$width" --convert-math-to-llvm --convert-arith-to-llvm="$width" \
  --convert-index-to-llvm="$width" --convert-func-to-llvm="$width use-bare-ptr-memref-call-conv" \
  --convert-cf-to-llvm="$width" --reconcile-unrealized-casts

# 5. To an object file. Without `nounwind`, Arm code would ask for the C++ unwinder.
mlir-translate --mlir-to-llvmir "$out/4-llvm.mlir" |
  opt -passes=forceattrs -force-attribute=nounwind |
  llc -O2 -filetype=obj "${target[@]}" -o "$out/network.o"
