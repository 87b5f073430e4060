// RUN: %compare-all %s strict --expect 'arena_bytes == 8' | FileCheck %s
// CHECK:      {{^}}0
// CHECK-NEXT: {{^}}7

func.func @main() {
  %c1 = arith.constant 1 : index
  %seven = arith.constant 7 : i64
  %junk = arith.constant -1 : i64
  %cell = memref.alloc() : memref<i64>
  memref.store %seven, %cell[] : memref<i64>
  %nothing = memref.alloc() : memref<4x0xi64>
  linalg.fill ins(%junk : i64) outs(%nothing : memref<4x0xi64>)
  %columns = memref.dim %nothing, %c1 : memref<4x0xi64>
  vector.print %columns : index
  %x = memref.load %cell[] : memref<i64>
  vector.print %x : i64
  memref.dealloc %nothing : memref<4x0xi64>
  memref.dealloc %cell : memref<i64>
  return
}
