// memref.reshape is a view of one operand and a read of the other.
// RUN: %compare-all %s strict | FileCheck %s
// CHECK: 9

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %c3 = arith.constant 3 : index
  %nine = arith.constant 9 : i32
  %zero = arith.constant 0 : i32
  %shape = memref.alloc() : memref<2xindex>
  memref.store %c2, %shape[%c0] : memref<2xindex>
  memref.store %c2, %shape[%c1] : memref<2xindex>
  %data = memref.alloc() : memref<4xi32>
  linalg.fill ins(%zero : i32) outs(%data : memref<4xi32>)
  memref.store %nine, %data[%c3] : memref<4xi32>
  %grid = memref.reshape %data(%shape) : (memref<4xi32>, memref<2xindex>) -> memref<?x?xi32>
  %x = memref.load %grid[%c1, %c1] : memref<?x?xi32>
  vector.print %x : i32
  return
}
