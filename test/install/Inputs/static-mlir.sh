#!/usr/bin/env bash
# Makes FOLDER look like an MLIR that was built without libMLIR.so and libLLVM.so, as LLVM's CMake
# does by default. It is made of links to the files under MLIR_PREFIX.
#
#   static-mlir.sh FOLDER
set -euo pipefail

readonly real=${MLIR_PREFIX:-/usr/lib/llvm-22}
mkdir "${1:?usage: static-mlir.sh FOLDER}"
cd "$1"
mkdir -p bin lib/cmake
ln -s "$real/include" .
ln -s "$real"/bin/* bin
find "$real/lib/" -mindepth 1 -maxdepth 1 ! -name cmake ! -name 'libMLIR.so*' \
  ! -name 'libLLVM.so*' ! -name 'libLLVM-*.so*' -exec ln -s -t lib {} +

# These take the prefix from their own real path, so they must be copies.
cp --remove-destination "$real/bin/llvm-config" bin
cp -rL "$real"/lib/cmake/{llvm,mlir} lib/cmake

# The two shared targets become the parts that MLIR's own libraries need. The code generators are
# not among them, so a package that needs those has to name them.
readonly parts='LLVMAsmParser;LLVMBitWriter;LLVMFrontendOpenMP;LLVMIRReader;LLVMTransformUtils'
sed -i 's/^set(LLVM_LINK_LLVM_DYLIB ON)/set(LLVM_LINK_LLVM_DYLIB OFF)/' lib/cmake/llvm/LLVMConfig.cmake
sed -i -E \
  -e '/^# (Create imported target (LLVM|MLIR)$|Import target "(LLVM|MLIR)" )/,/^$/d' \
  -e '/^set_target_properties\((LLVM|MLIR) /,/^$/d' \
  -e '/^list\(APPEND _cmake_import_check_(targets |files_for_)(LLVM|MLIR) /d' \
  -e '/^foreach\(_(cmake_expected_)?target /s/ "?(LLVM|MLIR)"?([ )])/\2/' \
  -e "/_LINK_LIBRARIES /s/([\";:])LLVM([\";>])/\\1$parts\\2/g" \
  -e '/_LINK_LIBRARIES /s/([";:])MLIR([";>])/\1MLIRIR\2/g' \
  lib/cmake/llvm/LLVMExports*.cmake lib/cmake/mlir/MLIRTargets*.cmake
