// One buffer serves the first layer and the last, as after CSE, and one fill is
// copied for both. Nothing else has to change for the capacity to be met.

// RUN: cat %s %S/Inputs/support.mlir > %t.mlir
// RUN: %compare %t.mlir --cbm-shrink=capacity=8192 --cbm-static-alloc='poison capacity=8192'
// RUN: not %cbm-opt %t.mlir --cbm-static-alloc=capacity=8192
// RUN: %cbm-opt %t.mlir --cbm-shrink=capacity=8192 | FileCheck %s

// CHECK-LABEL: func.func @model
//   CHECK-NOT:   } {cbm.cascade, cbm.rolled}
//       CHECK:   return

!map = memref<32x32xf32>

func.func @model(%in: !map, %out: !map) {
  %zero = arith.constant 0.0 : f32
  %zeros = memref.alloc() : !map
  linalg.fill ins(%zero : f32) outs(%zeros : !map)
  %shared = memref.alloc() : !map
  memref.copy %zeros, %shared : !map to !map
  linalg.matmul ins(%in, %in : !map, !map) outs(%shared : !map)
  %middle = memref.alloc() : !map
  memref.copy %zeros, %middle : !map to !map
  linalg.matmul ins(%shared, %shared : !map, !map) outs(%middle : !map)
  memref.copy %zeros, %shared : !map to !map
  linalg.matmul ins(%middle, %middle : !map, !map) outs(%shared : !map)
  memref.copy %shared, %out : !map to !map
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
