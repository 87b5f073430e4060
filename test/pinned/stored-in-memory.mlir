// %hidden is read through a descriptor that was stored in another buffer.
// Sliding it over the hole that %hole leaves would make room for %wide.
// RUN: %compare-all %s strict --expect '[b["pinned"] for b in buffers if b["size"] == 4] == [True]' | FileCheck %s
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}1
// CHECK-NEXT: {{^}}7

func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %seven = arith.constant 7 : i32
  %hole = memref.alloc() : memref<2xi32>
  linalg.fill ins(%one : i32) outs(%hole : memref<2xi32>)
  %hidden = memref.alloc() : memref<1xi32>
  memref.store %seven, %hidden[%c0] : memref<1xi32>
  %box = memref.alloc() : memref<memref<1xi32>>
  memref.store %hidden, %box[] : memref<memref<1xi32>>
  %h = memref.load %hole[%c0] : memref<2xi32>
  vector.print %h : i32

  %wide = memref.alloc() : memref<8xi32>
  linalg.fill ins(%one : i32) outs(%wide : memref<8xi32>)
  %w = memref.load %wide[%c0] : memref<8xi32>
  vector.print %w : i32

  %loaded = memref.load %box[] : memref<memref<1xi32>>
  %x = memref.load %loaded[%c0] : memref<1xi32>
  vector.print %x : i32
  memref.dealloc %hidden : memref<1xi32>
  return
}
