// Each block is shrunk by itself. The loop's body reads what its last trip wrote.

// RUN: cat %s %S/Inputs/support.mlir > %t.mlir
// RUN: %compare %t.mlir --cbm-shrink --cbm-static-alloc='poison strict report=%t.json'
// RUN: %report %t.json 'arena_bytes < 4096 + 1024'

!map = memref<32x32xf32>
!padded = memref<34x34xf32>
!inside = memref<32x32xf32, strided<[34, 1], offset: 35>>

func.func @model(%in: !map {llvm.noalias}, %out: !map {llvm.noalias}) {
  %zero = arith.constant 0.0 : f32
  %taps = memref.get_global @taps : memref<3x3xf32>
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %state = memref.alloc() : !map
  memref.copy %in, %state : !map to !map
  scf.for %trip = %c0 to %c3 step %c1 {
    %padded0 = memref.alloc() : !padded
    linalg.fill ins(%zero : f32) outs(%padded0 : !padded)
    %inside0 = memref.subview %padded0[1, 1] [32, 32] [1, 1] : !padded to !inside
    memref.copy %state, %inside0 : !map to !inside
    %a = memref.alloc() : !map
    linalg.fill ins(%zero : f32) outs(%a : !map)
    linalg.conv_2d ins(%padded0, %taps : !padded, memref<3x3xf32>) outs(%a : !map)
    %padded1 = memref.alloc() : !padded
    linalg.fill ins(%zero : f32) outs(%padded1 : !padded)
    %inside1 = memref.subview %padded1[1, 1] [32, 32] [1, 1] : !padded to !inside
    memref.copy %a, %inside1 : !map to !inside
    linalg.fill ins(%zero : f32) outs(%out : !map)
    linalg.conv_2d ins(%padded1, %taps : !padded, memref<3x3xf32>) outs(%out : !map)
    %probe = memref.load %out[%trip, %trip] : !map
    %again = arith.cmpf ogt, %probe, %zero : f32
    scf.if %again {
      %padded2 = memref.alloc() : !padded
      linalg.fill ins(%zero : f32) outs(%padded2 : !padded)
      %inside2 = memref.subview %padded2[1, 1] [32, 32] [1, 1] : !padded to !inside
      memref.copy %out, %inside2 : !map to !inside
      %b = memref.alloc() : !map
      linalg.fill ins(%zero : f32) outs(%b : !map)
      linalg.conv_2d ins(%padded2, %taps : !padded, memref<3x3xf32>) outs(%b : !map)
      %padded3 = memref.alloc() : !padded
      linalg.fill ins(%zero : f32) outs(%padded3 : !padded)
      %inside3 = memref.subview %padded3[1, 1] [32, 32] [1, 1] : !padded to !inside
      memref.copy %b, %inside3 : !map to !inside
      linalg.fill ins(%zero : f32) outs(%state : !map)
      linalg.conv_2d ins(%padded3, %taps : !padded, memref<3x3xf32>) outs(%state : !map)
    }
  }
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
