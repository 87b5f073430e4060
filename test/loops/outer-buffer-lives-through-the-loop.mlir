// The last read of %table in the text comes before the first write of %scratch,
// but the next trip reads it again.
// RUN: %compare-all %s strict --default 'arena_bytes == 32' | FileCheck %s
// CHECK-COUNT-3: {{^}}6

func.func private @opaque(index) -> index

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %five = arith.constant 5 : i32
  %one = arith.constant 1 : i32
  %trips = call @opaque(%c3) : (index) -> index
  %table = memref.alloc() : memref<4xi32>
  linalg.fill ins(%five : i32) outs(%table : memref<4xi32>)
  scf.for %i = %c0 to %trips step %c1 {
    %x = memref.load %table[%i] : memref<4xi32>
    %scratch = memref.alloc() : memref<4xi32>
    linalg.fill ins(%one : i32) outs(%scratch : memref<4xi32>)
    %y = memref.load %scratch[%i] : memref<4xi32>
    %sum = arith.addi %x, %y : i32
    vector.print %sum : i32
    memref.dealloc %scratch : memref<4xi32>
  }
  memref.dealloc %table : memref<4xi32>
  return
}
