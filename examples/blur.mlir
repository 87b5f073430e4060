// Blurs an image three times, into %c, which must not overlap it. Each pass needs all of the one
// before, so two maps are live at once until --cbm-shrink keeps three rows of each.

memref.global "private" constant @weights : memref<3x3xf32> =
    dense<[[0.05, 0.1, 0.05], [0.1, 0.4, 0.1], [0.05, 0.1, 0.05]]>

func.func @blur(%image: memref<66x66xf32>, %c: memref<60x60xf32> {llvm.noalias}) {
  %zero = arith.constant 0.0 : f32
  %w = memref.get_global @weights : memref<3x3xf32>

  %a = memref.alloc() : memref<64x64xf32>
  linalg.fill ins(%zero : f32) outs(%a : memref<64x64xf32>)
  linalg.conv_2d ins(%image, %w : memref<66x66xf32>, memref<3x3xf32>) outs(%a : memref<64x64xf32>)

  %b = memref.alloc() : memref<62x62xf32>
  linalg.fill ins(%zero : f32) outs(%b : memref<62x62xf32>)
  linalg.conv_2d ins(%a, %w : memref<64x64xf32>, memref<3x3xf32>) outs(%b : memref<62x62xf32>)

  linalg.fill ins(%zero : f32) outs(%c : memref<60x60xf32>)
  linalg.conv_2d ins(%b, %w : memref<62x62xf32>, memref<3x3xf32>) outs(%c : memref<60x60xf32>)
  return
}
