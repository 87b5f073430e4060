// Without the allocator, a program that freed its buffers still frees them all.
// One that did not is left for the deallocation pipeline, which would refuse a
// block that frees some.

// RUN: cat %s %S/Inputs/support.mlir > %t.mlir
// RUN: %cbm-opt %t.mlir --buffer-deallocation-pipeline -o %t.freed.mlir
// RUN: %compare %t.freed.mlir --cbm-shrink
// RUN: %cbm-opt %t.freed.mlir --cbm-shrink | FileCheck %s
// RUN: %cbm-opt %t.mlir --cbm-shrink --buffer-deallocation-pipeline | FileCheck %s

// CHECK: %[[WINDOW:.*]] = memref.alloc() : memref<102xf32>
// CHECK: } {cbm.cascade, cbm.rolled}
// CHECK: memref.dealloc %[[WINDOW]]

!map = memref<32x32xf32>
!padded = memref<34x34xf32>
!inside = memref<32x32xf32, strided<[34, 1], offset: 35>>

func.func @model(%in: !map {llvm.noalias}, %out: !map {llvm.noalias}) {
  %zero = arith.constant 0.0 : f32
  %taps = memref.get_global @taps : memref<3x3xf32>
  %padded0 = memref.alloc() : !padded
  linalg.fill ins(%zero : f32) outs(%padded0 : !padded)
  %inside0 = memref.subview %padded0[1, 1] [32, 32] [1, 1] : !padded to !inside
  memref.copy %in, %inside0 : !map to !inside
  %a = memref.alloc() : !map
  linalg.fill ins(%zero : f32) outs(%a : !map)
  linalg.conv_2d ins(%padded0, %taps : !padded, memref<3x3xf32>) outs(%a : !map)
  %padded1 = memref.alloc() : !padded
  linalg.fill ins(%zero : f32) outs(%padded1 : !padded)
  %inside1 = memref.subview %padded1[1, 1] [32, 32] [1, 1] : !padded to !inside
  memref.copy %a, %inside1 : !map to !inside
  linalg.fill ins(%zero : f32) outs(%out : !map)
  linalg.conv_2d ins(%padded1, %taps : !padded, memref<3x3xf32>) outs(%out : !map)
  return
}

func.func @main() {
  %image = memref.get_global @image : !map
  %result = memref.get_global @result : !map
  call @pattern(%image) : (!map) -> ()
  call @model(%image, %result) : (!map, !map) -> ()
  call @show(%result) : (!map) -> ()
  return
}
