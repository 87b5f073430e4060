// The last element is at 5 + 1 * 8 + 2 * 2, so the buffer takes 18 elements, not
// 6. MLIR does not lower such a memref.alloc, so only the rewritten program runs.
// RUN: %cbm-opt %s --cbm-static-alloc="strict poison report=%t.json" | %lower | %jit | FileCheck %s
// RUN: %report %t.json 'sorted(b["size"] for b in buffers) == [64, 72]'
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}2
// CHECK-NEXT: {{^}}2

!sparse = memref<2x3xi32, strided<[8, 2], offset: 5>>

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %c15 = arith.constant 15 : index
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %sparse = memref.alloc() : !sparse
  %dense = memref.alloc() : memref<16xi32>
  linalg.fill ins(%one : i32) outs(%sparse : !sparse)
  linalg.fill ins(%two : i32) outs(%dense : memref<16xi32>)
  %x = memref.load %sparse[%c1, %c2] : !sparse
  %y = memref.load %dense[%c0] : memref<16xi32>
  %z = memref.load %dense[%c15] : memref<16xi32>
  vector.print %x : i32
  vector.print %y : i32
  vector.print %z : i32
  memref.dealloc %sparse : !sparse
  return
}
