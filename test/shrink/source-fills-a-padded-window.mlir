// Each row goes straight into the interior of the padded window, so three padded rows are all there is.

// RUN: cat %s %S/Inputs/sources.mlir %S/Inputs/support.mlir > %t.mlir
// RUN: %compare %t.mlir --optimised --cbm-shrink '--cbm-static-alloc=strict poison report=%t.json' | FileCheck %s
// RUN: %report %t.json 'arena_bytes == 3 * 34 * 4'
// RUN: %cbm-opt %t.mlir --cbm-shrink --verify-diagnostics -o %t.out

// CHECK:      {{^}}1024
// CHECK-NEXT: {{^0$}}
// CHECK-NEXT: {{^0$}}

!flat = memref<?xf32, strided<[1], offset: ?>>
!inner = memref<32x32xf32, strided<[34, 1], offset: 35>>

func.func @main() {
  %c0 = arith.constant 0 : index
  %all = arith.constant 1024 : index
  %zero = arith.constant 0.0 : f32
  %image = memref.alloc() : memref<32x32x1xf32>
  %row = memref.collapse_shape %image [[0, 1, 2]] : memref<32x32x1xf32> into memref<1024xf32>
  %flat = memref.cast %row : memref<1024xf32> to !flat
  call @read(%c0, %all, %flat) {cbm.source} : (index, index, !flat) -> ()

  %map = memref.collapse_shape %image [[0], [1, 2]] : memref<32x32x1xf32> into memref<32x32xf32>
  %padded = memref.alloc() : memref<34x34xf32>
  linalg.fill ins(%zero : f32) outs(%padded : memref<34x34xf32>)
  %inner = memref.subview %padded[1, 1] [32, 32] [1, 1] : memref<34x34xf32> to !inner
  memref.copy %map, %inner : memref<32x32xf32> to !inner
  %taps = memref.get_global @taps : memref<3x3xf32>
  %result = memref.get_global @result : memref<32x32xf32>
  linalg.conv_2d ins(%padded, %taps : memref<34x34xf32>, memref<3x3xf32>) outs(%result : memref<32x32xf32>)
  call @show(%result) : (memref<32x32xf32>) -> ()
  call @check() : () -> ()
  return
}
