// There is an allocation to plan only after bufferization, and only until the
// memrefs are lowered.
// RUN: %cbm-opt %s --one-shot-bufferize --cbm-static-alloc=strict --convert-linalg-to-loops \
// RUN:   --finalize-memref-to-llvm | FileCheck %s --check-prefix=BETWEEN --implicit-check-not=malloc
// RUN: %cbm-opt %s --cbm-static-alloc=strict --one-shot-bufferize \
// RUN:   | FileCheck %s --check-prefix=BEFORE --implicit-check-not=__cbm_arena
// BETWEEN: llvm.mlir.global private @__cbm_arena
// BEFORE: memref.alloc

// Each occurrence of a flag has its own options.
// RUN: %cbm-opt %s --cbm-check-bounded --cbm-unroll --cbm-static-alloc=strategy=pack --cse \
// RUN:   --cbm-treeify --cbm-dce --cbm-static-alloc=strategy=trivial --dump-pass-pipeline 2>&1 \
// RUN:   | FileCheck %s --check-prefix=ORDER
// ORDER: cbm-check-bounded
// ORDER: cbm-unroll
// ORDER: cbm-static-alloc{{.*}}strategy=pack
// ORDER: cse
// ORDER: cbm-treeify
// ORDER: cbm-dce
// ORDER: cbm-static-alloc{{.*}}strategy=trivial

func.func @filled(%value: f32, %i: index) -> f32 {
  %empty = tensor.empty() : tensor<8xf32>
  %filled = linalg.fill ins(%value : f32) outs(%empty : tensor<8xf32>) -> tensor<8xf32>
  %x = tensor.extract %filled[%i] : tensor<8xf32>
  return %x : f32
}
