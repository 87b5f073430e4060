// %wide fits within MaxLive only once %kept has slid over the hole that %hole
// left. The slide overlaps its own source, and the view was made before it.
// RUN: %compare-all %s strict --default 'arena_bytes == 80 and moves == 0' \
// RUN:   --expect 'strategy != "defrag" or (arena_bytes == 80 and moves > 0)' | FileCheck %s
// CHECK:      {{^}}7
// CHECK-NEXT: {{^}}1
// CHECK-NEXT: {{^}}5
// CHECK-NEXT: {{^}}9
// CHECK-NEXT: {{^}}13
// CHECK-NEXT: {{^}}7

!every_fourth = memref<4xi32, strided<[4], offset: 1>>

func.func @main() {
  %c0 = arith.constant 0 : index
  %seven = arith.constant 7 : i32
  %hole = memref.alloc() : memref<2xi32>
  linalg.fill ins(%seven : i32) outs(%hole : memref<2xi32>)
  %kept = memref.alloc() : memref<16xi32>
  %view = memref.subview %kept[1] [4] [4] : memref<16xi32> to !every_fourth
  affine.for %i = 0 to 16 {
    %x = arith.index_cast %i : index to i32
    affine.store %x, %kept[%i] : memref<16xi32>
  }
  %h = memref.load %hole[%c0] : memref<2xi32>
  vector.print %h : i32

  %wide = memref.alloc() : memref<4xi32>
  linalg.fill ins(%seven : i32) outs(%wide : memref<4xi32>)
  affine.for %i = 0 to 4 {
    %x = affine.load %view[%i] : !every_fourth
    vector.print %x : i32
  }
  %w = memref.load %wide[%c0] : memref<4xi32>
  vector.print %w : i32
  return
}
