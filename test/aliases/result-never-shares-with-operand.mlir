// The reversal is the last use of %in and the first of %out: in place it would
// read what it had just written.
// RUN: %compare-all %s strict --expect 'arena_bytes == 32' | FileCheck %s
// CHECK: {{^}}0

func.func @main() {
  %c3 = arith.constant 3 : index
  %in = memref.alloc() : memref<4xi32>
  affine.for %i = 0 to 4 {
    %x = arith.index_cast %i : index to i32
    affine.store %x, %in[%i] : memref<4xi32>
  }
  %out = memref.alloc() : memref<4xi32>
  linalg.generic {indexing_maps = [affine_map<(i) -> (3 - i)>, affine_map<(i) -> (i)>],
                  iterator_types = ["parallel"]}
      ins(%in : memref<4xi32>) outs(%out : memref<4xi32>) {
  ^bb0(%x: i32, %old: i32):
    linalg.yield %x : i32
  }
  %last = memref.load %out[%c3] : memref<4xi32>
  vector.print %last : i32
  return
}
