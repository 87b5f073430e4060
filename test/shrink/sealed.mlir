// A sealed operation runs in a cascade, but each of its steps is again one operation with the mark.
// Its body may call a function, and nothing is fused with it.

// RUN: cat %s %S/Inputs/support.mlir > %t.mlir
// RUN: %compare %t.mlir --optimised --cbm-shrink '--cbm-static-alloc=strict poison report=%t.json'
// RUN: %report %t.json 'arena_bytes <= 4 * 34 * 4'
// RUN: %cbm-opt %t.mlir --cbm-shrink --verify-diagnostics | FileCheck %s

// CHECK-LABEL: func.func @model
// CHECK:         scf.for
// CHECK:           linalg.generic
// CHECK-SAME:        outs(%{{.*}} : memref<1x32xf32, {{.*}} {cbm.sealed, cbm.step = array<i64: 0, 1>}
// CHECK-NEXT:      ^bb0
// CHECK-NEXT:        call @term
// CHECK-NEXT:        linalg.yield

!map = memref<32x32xf32>
!inner = memref<32x32xf32, strided<[34, 1], offset: 35>>

func.func private @term(%sum: f32, %x: f32, %weight: f32) -> f32 {
  %product = arith.mulf %x, %weight : f32
  %next = arith.addf %sum, %product : f32
  return %next : f32
}

func.func @model(%image: !map {llvm.noalias}, %result: !map {llvm.noalias}) {
  %zero = arith.constant 0.0 : f32
  %padded = memref.alloc() : memref<34x34xf32>
  linalg.fill ins(%zero : f32) outs(%padded : memref<34x34xf32>)
  %inner = memref.subview %padded[1, 1] [32, 32] [1, 1] : memref<34x34xf32> to !inner
  memref.copy %image, %inner : !map to !inner
  %taps = memref.get_global @taps : memref<3x3xf32>
  %sums = memref.alloc() : !map
  linalg.fill ins(%zero : f32) outs(%sums : !map)
  linalg.generic {
    indexing_maps = [affine_map<(r, c, i, j) -> (r + i, c + j)>, affine_map<(r, c, i, j) -> (i, j)>,
                     affine_map<(r, c, i, j) -> (r, c)>],
    iterator_types = ["parallel", "parallel", "reduction", "reduction"]
  } ins(%padded, %taps : memref<34x34xf32>, memref<3x3xf32>) outs(%sums : !map) attrs = {cbm.sealed} {
  ^bb0(%x: f32, %weight: f32, %sum: f32):
    %next = func.call @term(%sum, %x, %weight) : (f32, f32, f32) -> f32
    linalg.yield %next : f32
  }
  linalg.sqrt ins(%sums : !map) outs(%result : !map)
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
