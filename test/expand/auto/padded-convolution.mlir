// The induction variables decide the branch, but a sample of the trips shows that no gain would
// come of the three million operations that unrolling makes.
// RUN: %compare %s '--cbm-static-alloc=poison report=%t'
// RUN: %report %t 'arena_bytes == max_live_bytes'
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s

// CHECK-COUNT-3: affine.for
// CHECK-NEXT:    affine.if
// CHECK-NOT:     affine.for
func.func @main() {
  %one = arith.constant 1 : i32
  %in = memref.alloc() : memref<400x400xi32>
  %out = memref.alloc() : memref<400x400xi32>
  linalg.fill ins(%one : i32) outs(%in : memref<400x400xi32>)
  linalg.fill ins(%one : i32) outs(%out : memref<400x400xi32>)
  affine.for %y = 0 to 400 {
    affine.for %x = 0 to 400 {
      affine.for %k = -1 to 2 {
        affine.if affine_set<(x, k) : (x + k >= 0, 399 - x - k >= 0)>(%x, %k) {
          %a = affine.load %in[%y, %x + %k] : memref<400x400xi32>
          %b = affine.load %out[%y, %x] : memref<400x400xi32>
          %sum = arith.addi %a, %b : i32
          affine.store %sum, %out[%y, %x] : memref<400x400xi32>
        }
      }
    }
  }
  %v = affine.load %out[7, 0] : memref<400x400xi32>
  vector.print %v : i32
  return
}
