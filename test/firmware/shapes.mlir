// A dynamic batch is 1 unless a flag fixes or bounds it.

// RUN: %against-stock %s 2>&1 | FileCheck %s --check-prefix=ONE
// ONE: note: {{.*}}shapes.mlir:{{[0-9]+}}:17: input 0 has a batch of ?, which is taken as 1

// RUN: %against-stock %s --shape 5x12 2>&1 | FileCheck %s --check-prefix=FIXED --implicit-check-not=note
// FIXED: Wrote

// RUN: %against-stock %s --max-shape 0=5x12 --sizes 3 | FileCheck %s --check-prefix=FIXED
// RUN: not %against-stock %s --max-shape 5x12 --sizes 6 2>&1 | FileCheck %s --check-prefix=PAST
// PAST: the sizes were refused

// A bound that is stated is reserved, even past the 64 MiB that the planner allows one that is not.
// RUN: %against-stock %s --max-shape 2000000x12 --sizes 3 | FileCheck %s --check-prefix=FIXED

// RUN: not cbm compile %s -o %t --shape 5x13 2>&1 | FileCheck %s --check-prefix=MISFIT
// MISFIT: --shape 5x13: that does not fit input 0, which is 'tensor<?x12xf32>'
// RUN: not cbm compile %s -o %t --shape 1=5x12 2>&1 | FileCheck %s --check-prefix=ABSENT
// ABSENT: there is no such input
// RUN: not cbm compile %s -o %t --max-shape 0x12 2>&1 | FileCheck %s --check-prefix=ZERO
// ZERO: a shape is positive sizes joined by x

func.func @main(%x: tensor<?x12xf32>) -> tensor<?x8xf32> {
  %c0 = arith.constant 0 : index
  %zero = arith.constant 0.0 : f32
  %weights = arith.constant dense<0.3> : tensor<12x8xf32>
  %batch = tensor.dim %x, %c0 : tensor<?x12xf32>
  %empty = tensor.empty(%batch) : tensor<?x8xf32>
  %zeros = linalg.fill ins(%zero : f32) outs(%empty : tensor<?x8xf32>) -> tensor<?x8xf32>
  %y = linalg.matmul ins(%x, %weights : tensor<?x12xf32>, tensor<12x8xf32>)
                     outs(%zeros : tensor<?x8xf32>) -> tensor<?x8xf32>
  return %y : tensor<?x8xf32>
}
