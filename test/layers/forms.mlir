// RUN: split-file %s %t

// A loop is one layer, whose MACs count each trip: 5 * 4 * 4.
// RUN: cbm compile %t/loop.mlir -o %t && cbm view %t/loop.json | FileCheck %s --check-prefix=LOOP
// LOOP: 0 loop 1x4 f32 {{.*}} 80 line

// What depends on a size that is known only at run time is not guessed.
// RUN: cbm compile %t/batch.mlir -o %t --max-shape 8x4
// RUN: cbm view %t/batch.json | FileCheck %s --check-prefix=BATCH --implicit-check-not='whole layers'
// BATCH: 0 matmul ?x4 f32 256 ? 64 ? line

// A variable counts as the state of the layer that reads it.
// RUN: cbm compile %t/state.mlir -o %t && cbm view %t/state.json | FileCheck %s --check-prefix=STATE
//      STATE: Of that, state 400 bytes
//      STATE: 400 state between runs
//      STATE: Layer Shape RAM Whole State
// STATE-NEXT: 0 add 100 i32 {{[0-9]+}} 800 400

// Without locations, the layers are still told apart.
// RUN: mlir-opt %S/network.mlir --strip-debuginfo --emit-bytecode -o %t/bare.mlirbc
// RUN: cbm compile %t/bare.mlirbc -o %t && cbm view %t/bare.json | FileCheck %s --check-prefix=BARE
//      BARE: Layers:
//      BARE: 0 conv {{.*}} 73,728
// BARE-NEXT: 1 depthwise {{.*}} 73,728
// BARE-NEXT: 2 add
// BARE-NEXT: 3 pool

// A model that does nothing has no layers, and gets the planner's map.
// RUN: cbm compile %t/same.mlir -o %t && cbm view %t/same.json | FileCheck %s --check-prefix=SAME
// SAME: Arena 16 bytes

// RUN: %python %S/Inputs/consistent.py %t %t/loop.mlir %t/state.mlir
// RUN: %python %S/Inputs/consistent.py %t %t/state.mlir -- --reentrant

//--- loop.mlir
func.func @main(%x: tensor<1x4xf32>) -> tensor<1x4xf32> {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c5 = arith.constant 5 : index
  %weights = arith.constant dense<0.3> : tensor<4x4xf32>
  %zeros = arith.constant dense<0.0> : tensor<1x4xf32>
  %y = scf.for %i = %c0 to %c5 step %c1 iter_args(%h = %x) -> tensor<1x4xf32> {
    %next = linalg.matmul ins(%h, %weights : tensor<1x4xf32>, tensor<4x4xf32>)
                          outs(%zeros : tensor<1x4xf32>) -> tensor<1x4xf32>
    scf.yield %next : tensor<1x4xf32>
  }
  return %y : tensor<1x4xf32>
}

//--- batch.mlir
func.func @main(%x: tensor<?x4xf32>) -> tensor<?x4xf32> {
  %c0 = arith.constant 0 : index
  %zero = arith.constant 0.0 : f32
  %weights = arith.constant dense<0.3> : tensor<4x4xf32>
  %batch = tensor.dim %x, %c0 : tensor<?x4xf32>
  %empty = tensor.empty(%batch) : tensor<?x4xf32>
  %zeros = linalg.fill ins(%zero : f32) outs(%empty : tensor<?x4xf32>) -> tensor<?x4xf32>
  %y = linalg.matmul ins(%x, %weights : tensor<?x4xf32>, tensor<4x4xf32>)
                     outs(%zeros : tensor<?x4xf32>) -> tensor<?x4xf32>
  return %y : tensor<?x4xf32>
}

//--- state.mlir
tosa.variable @total = dense<1> : tensor<100xi32>
func.func @main(%x: tensor<100xi32>) -> tensor<100xi32> {
  %old = tosa.variable_read @total : tensor<100xi32>
  %new = tosa.add %old, %x : (tensor<100xi32>, tensor<100xi32>) -> tensor<100xi32>
  tosa.variable_write @total, %new : tensor<100xi32>
  return %new : tensor<100xi32>
}

//--- same.mlir
func.func @main(%x: tensor<4xf32>) -> tensor<4xf32> {
  return %x : tensor<4xf32>
}
