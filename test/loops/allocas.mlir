// RUN: %compare-all %s --expect 'not skipped' --default 'arena_bytes == 48' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc | not grep 'memref.alloca()'
// CHECK: {{^}}8

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %one = arith.constant 1 : i32
  %total = memref.alloca() : memref<4xi32>
  linalg.fill ins(%one : i32) outs(%total : memref<4xi32>)
  scf.for %i = %c0 to %c3 step %c1 {
    %copy = memref.alloca() : memref<4xi32>
    memref.copy %total, %copy : memref<4xi32> to memref<4xi32>
    linalg.add ins(%copy, %copy : memref<4xi32>, memref<4xi32>) outs(%total : memref<4xi32>)
  }
  %x = memref.alloca_scope -> i32 {
    %wide = memref.alloca() : memref<8xi32>
    memref.store %one, %wide[%c0] : memref<8xi32>
    %y = memref.load %total[%c0] : memref<4xi32>
    %z = memref.load %wide[%c0] : memref<8xi32>
    %product = arith.muli %y, %z : i32
    memref.alloca_scope.return %product : i32
  }
  vector.print %x : i32
  return
}
