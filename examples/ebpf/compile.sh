#!/usr/bin/env bash
# Compiles xorshift.mlir to an eBPF object, with every scalar in one arena on the stack.
#
#   compile.sh OBJECT [OPTION=VALUE]...
#
# The options are --cbm-static-alloc's, and come after this script's own.
# CBM_PLUGIN is the path of libcbm.so, if it is not in this checkout's target/release.
set -euo pipefail

here=$(dirname "$0")
object=${1:?usage: compile.sh OBJECT [OPTION=VALUE]...}
PATH=${MLIR_PREFIX:-/usr/lib/llvm-22}/bin:$PATH

lowered=$(mlir-opt "$here/xorshift.mlir" \
  --load-pass-plugin="${CBM_PLUGIN:-$here/../../target/release/libcbm.so}" \
  --cbm-static-alloc="values=all arena=stack capacity=512 expand=full ${*:2}" \
  --finalize-memref-to-llvm --convert-arith-to-llvm --convert-cf-to-llvm --convert-func-to-llvm \
  --reconcile-unrealized-casts --canonicalize)
mlir-translate --mlir-to-llvmir <<<"$lowered" |
  llc -march=bpf -pass-remarks-analysis=prologepilog -filetype=obj -o "$object"
