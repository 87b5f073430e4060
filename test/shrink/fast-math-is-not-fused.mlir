// Next to each other, a product and a sum with these flags may become one
// instruction that rounds once. So the product still goes through memory.

// RUN: %cbm-opt %s --cbm-shrink | FileCheck %s

//      CHECK: %[[PRODUCT:.*]] = arith.mulf
// CHECK-NEXT: {{linalg.yield|memref.store}} %[[PRODUCT]]
//      CHECK: cbm.rolled

!map = memref<32x32xf32>

func.func @model(%in: !map) -> !map {
  %squares = memref.alloc() : !map
  linalg.map ins(%in : !map) outs(%squares : !map) (%x: f32, %old: f32) {
    %square = arith.mulf %x, %x fastmath<contract> : f32
    linalg.yield %square : f32
  }
  %out = memref.alloc() : !map
  linalg.map ins(%squares, %in : !map, !map) outs(%out : !map) (%square: f32, %x: f32, %old: f32) {
    %sum = arith.addf %square, %x fastmath<contract> : f32
    linalg.yield %sum : f32
  }
  return %out : !map
}
