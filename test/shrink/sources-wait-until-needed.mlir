// Two sources pass a call and a change of state, and then come a row of each at a time. The second
// has a further argument, and its last rows are read although nothing uses them.

// RUN: cat %s %S/Inputs/sources.mlir %S/Inputs/support.mlir > %t.mlir
// RUN: %compare %t.mlir --optimised --cbm-shrink '--cbm-static-alloc=strict poison report=%t.json' | FileCheck %s
// RUN: %report %t.json 'arena_bytes <= 3 * 32 * 4'
// RUN: %cbm-opt %t.mlir --cbm-shrink --verify-diagnostics -o %t.out

// CHECK:      {{^}}1024
// CHECK-NEXT: {{^}}1280
// CHECK-NEXT: {{^0$}}

!flat = memref<?xf32, strided<[1], offset: ?>>
!map = memref<32x32xf32>
!part = memref<32x32xf32, strided<[32, 1], offset: 96>>

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %some = arith.constant 1024 : index
  %more = arith.constant 1280 : index
  %a = memref.alloc() : memref<1x32x32xf32>
  %flat_a = memref.reinterpret_cast %a to offset: [%c0], sizes: [%some], strides: [1] : memref<1x32x32xf32> to !flat
  call @read(%c0, %some, %flat_a) {cbm.source} : (index, index, !flat) -> ()
  %b = memref.alloc() : memref<1x40x32xf32>
  %flat_b = memref.reinterpret_cast %b to offset: [%c0], sizes: [%more], strides: [1] : memref<1x40x32xf32> to !flat
  call @read_other(%c1, %c0, %more, %flat_b) {cbm.source} : (index, index, index, !flat) -> ()

  %map_a = memref.collapse_shape %a [[0, 1], [2]] : memref<1x32x32xf32> into !map
  %roots = memref.alloc() : !map
  linalg.sqrt ins(%map_a : !map) outs(%roots : !map)
  %state = memref.get_global @image : !map
  call @pattern(%state) : (!map) -> ()

  %map_b = memref.collapse_shape %b [[0, 1], [2]] : memref<1x40x32xf32> into memref<40x32xf32>
  %part = memref.subview %map_b[3, 0] [32, 32] [1, 1] : memref<40x32xf32> to !part
  linalg.map ins(%roots, %part : !map, !part) outs(%state : !map) (%x: f32, %y: f32, %old: f32) {
    %product = arith.mulf %x, %y : f32
    linalg.yield %product : f32
  }
  call @show(%state) : (!map) -> ()
  call @check() : () -> ()
  return
}
