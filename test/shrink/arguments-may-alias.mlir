// The caller passes one buffer as input and as output. The first pass reads it
// from the bottom up, so the last may not write a row before that has ended.

// RUN: cat %s %S/Inputs/support.mlir > %t.mlir
// RUN: %compare %t.mlir --cbm-shrink --cbm-static-alloc='poison strict report=%t.json'
// RUN: %report %t.json 'arena_bytes >= 4096'

// With a promise that they are apart, no map is ever whole.
// RUN: sed -e 's/%%in: !map/& {llvm.noalias}/' %t.mlir | %cbm-opt --cbm-shrink --cbm-static-alloc=report=%t.json -o /dev/null
// RUN: %report %t.json 'arena_bytes < 1024'

!map = memref<32x32xf32>
!padded = memref<34x34xf32>
!inside = memref<32x32xf32, strided<[34, 1], offset: 35>>

func.func @model(%in: !map, %out: !map) {
  %zero = arith.constant 0.0 : f32
  %taps = memref.get_global @taps : memref<3x3xf32>
  %flipped = memref.alloc() : !map
  linalg.generic {indexing_maps = [affine_map<(r, c) -> (31 - r, c)>, affine_map<(r, c) -> (r, c)>],
                  iterator_types = ["parallel", "parallel"]} ins(%in : !map) outs(%flipped : !map) {
  ^bb0(%element: f32, %old: f32):
    linalg.yield %element : f32
  }
  %padded0 = memref.alloc() : !padded
  linalg.fill ins(%zero : f32) outs(%padded0 : !padded)
  %inside0 = memref.subview %padded0[1, 1] [32, 32] [1, 1] : !padded to !inside
  memref.copy %flipped, %inside0 : !map to !inside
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
  call @model(%image, %image) : (!map, !map) -> ()
  call @show(%image) : (!map) -> ()
  return
}
