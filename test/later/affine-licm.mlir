// The pass would lift the store to %a out of the loop, where %b overwrites it.
// RUN: %compare %s --cbm-static-alloc=strict --affine-loop-invariant-code-motion | FileCheck %s
// RUN: %compare %s --cbm-static-alloc=poison --canonicalize --cse --loop-invariant-code-motion --affine-loop-invariant-code-motion
// CHECK-COUNT-3: {{^}}7

func.func @main() {
  %k = arith.constant 7 : i32
  %j = arith.constant 100 : i32
  %c0 = arith.constant 0 : index
  affine.for %i = 0 to 3 {
    %a = memref.alloc() : memref<2xi32>
    affine.store %k, %a[0] : memref<2xi32>
    %s = memref.cast %a : memref<2xi32> to memref<?xi32>
    %u = memref.load %s[%c0] : memref<?xi32>
    vector.print %u : i32
    memref.dealloc %a : memref<2xi32>
    %b = memref.alloc() : memref<4xi32>
    affine.store %j, %b[0] : memref<4xi32>
    %v = affine.load %b[0] : memref<4xi32>
    vector.print %v : i32
    memref.dealloc %b : memref<4xi32>
  }
  return
}
