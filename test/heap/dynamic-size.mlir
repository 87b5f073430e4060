// The buffer beside it is still planned.
// RUN: %compare-all %s --expect 'len(skipped) == 1 and arena_bytes == 4' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o /dev/null
// RUN: not %cbm-opt %s --cbm-static-alloc=strict 2>&1 | FileCheck %s --check-prefix=STRICT
// CHECK:      {{^}}7

func.func private @opaque(index) -> index

func.func @main() {
  %c2 = arith.constant 2 : index
  %c3 = arith.constant 3 : index
  %seven = arith.constant 7 : i32
  %size = call @opaque(%c3) : (index) -> index
  // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
  // expected-remark @below {{heap}}
  %sized = memref.alloc(%size) : memref<?xi32>
  %cell = memref.alloc() : memref<i32>
  memref.store %seven, %cell[] : memref<i32>
  linalg.broadcast ins(%cell : memref<i32>) outs(%sized : memref<?xi32>) dimensions = [0]
  %x = memref.load %sized[%c2] : memref<?xi32>
  vector.print %x : i32
  memref.dealloc %sized : memref<?xi32>
  memref.dealloc %cell : memref<i32>
  return
}
