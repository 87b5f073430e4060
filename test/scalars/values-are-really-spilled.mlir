// A value is stored at its definition and loaded at each use, and the result
// takes the slot of the operand that dies.
// RUN: %cbm-opt %s --cbm-static-alloc="values=all report=%t.json" | FileCheck %s
// RUN: %report %t.json 'arena_bytes == 4' 'trivial_bytes == 8'

func.func @square(%in: memref<f32>) {
  // CHECK:      %[[X:.*]] = memref.load %arg0[]
  // CHECK:      store %[[X]],
  // CHECK:      %[[LOADED:.*]] = {{.*}}load
  // CHECK:      %[[Y:.*]] = arith.mulf %[[LOADED]],
  // CHECK:      store %[[Y]],
  // CHECK:      %[[AGAIN:.*]] = {{.*}}load
  // CHECK-NEXT: memref.store %[[AGAIN]], %arg0[]
  %x = memref.load %in[] : memref<f32>
  %y = arith.mulf %x, %x : f32
  memref.store %y, %in[] : memref<f32>
  return
}
