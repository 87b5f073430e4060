// A load and a store stand between two pairs of layers, and see the whole map.

// RUN: cat %s %S/Inputs/support.mlir > %t.mlir
// RUN: %compare %t.mlir --cbm-shrink --cbm-static-alloc='poison strict report=%t.json'
// RUN: %report %t.json '4096 < arena_bytes < 5200'
// RUN: %cbm-opt %t.mlir --cbm-shrink | FileCheck %s

// CHECK-LABEL: func.func @model
//       CHECK:   } {cbm.cascade, cbm.rolled}
//  CHECK-NEXT:   %[[LAST:.*]] = memref.load %[[MAP:.*]][%c31{{.*}}] : memref<32x32xf32>
//  CHECK-NEXT:   memref.store %[[LAST]], %[[MAP]]
//       CHECK:   } {cbm.cascade, cbm.rolled}

!map = memref<32x32xf32>
!padded = memref<34x34xf32>
!inside = memref<32x32xf32, strided<[34, 1], offset: 35>>

func.func @model(%in: !map {llvm.noalias}, %out: !map {llvm.noalias}) {
  %zero = arith.constant 0.0 : f32
  %taps = memref.get_global @taps : memref<3x3xf32>
  %c0 = arith.constant 0 : index
  %c31 = arith.constant 31 : index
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
  %b = memref.alloc() : !map
  linalg.fill ins(%zero : f32) outs(%b : !map)
  linalg.conv_2d ins(%padded1, %taps : !padded, memref<3x3xf32>) outs(%b : !map)
  %last = memref.load %b[%c31, %c31] : !map
  memref.store %last, %b[%c0, %c0] : !map
  %padded2 = memref.alloc() : !padded
  linalg.fill ins(%zero : f32) outs(%padded2 : !padded)
  %inside2 = memref.subview %padded2[1, 1] [32, 32] [1, 1] : !padded to !inside
  memref.copy %b, %inside2 : !map to !inside
  %c = memref.alloc() : !map
  linalg.fill ins(%zero : f32) outs(%c : !map)
  linalg.conv_2d ins(%padded2, %taps : !padded, memref<3x3xf32>) outs(%c : !map)
  %padded3 = memref.alloc() : !padded
  linalg.fill ins(%zero : f32) outs(%padded3 : !padded)
  %inside3 = memref.subview %padded3[1, 1] [32, 32] [1, 1] : !padded to !inside
  memref.copy %c, %inside3 : !map to !inside
  linalg.fill ins(%zero : f32) outs(%out : !map)
  linalg.conv_2d ins(%padded3, %taps : !padded, memref<3x3xf32>) outs(%out : !map)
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
