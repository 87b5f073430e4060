// RUN: %compare %s --cbm-static-alloc=strict
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s --implicit-check-not=cf.br
// CHECK:      affine.for
// CHECK-NEXT:   affine.for
// CHECK:      linalg.matmul

!matrix = memref<8x8xi32>

func.func @main() {
  %c7 = arith.constant 7 : index
  %zero = arith.constant 0 : i32
  %a = memref.alloc() : !matrix
  affine.for %i = 0 to 8 {
    affine.for %j = 0 to 8 {
      %sum = arith.addi %i, %j : index
      %x = arith.index_cast %sum : index to i32
      affine.store %x, %a[%i, %j] : !matrix
    }
  }
  %square = memref.alloc() : !matrix
  linalg.fill ins(%zero : i32) outs(%square : !matrix)
  linalg.matmul ins(%a, %a : !matrix, !matrix) outs(%square : !matrix)
  %x = memref.load %square[%c7, %c7] : !matrix
  vector.print %x : i32
  return
}
