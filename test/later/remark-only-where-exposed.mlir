// RUN: %cbm-opt %s --split-input-file --cbm-static-alloc -verify-diagnostics -o /dev/null

// %a and %b get the same bytes.
func.func @shares(%out: memref<4xi32>, %x: i32) {
  %a = memref.alloc() : memref<4xi32>
  %b = memref.alloc() : memref<4xi32>
  affine.for %i = 0 to 4 {
    affine.store %x, %a[%i] : memref<4xi32>
  }
  memref.copy %a, %out : memref<4xi32> to memref<4xi32>
  // expected-remark @below {{--affine-loop-fusion}}
  affine.for %i = 0 to 4 {
    affine.store %x, %b[%i] : memref<4xi32>
  }
  memref.copy %b, %out : memref<4xi32> to memref<4xi32>
  return
}

// -----

func.func @apart(%out: memref<4xi32>, %x: i32) {
  %a = memref.alloc() : memref<4xi32>
  affine.for %i = 0 to 4 {
    affine.store %x, %a[%i] : memref<4xi32>
  }
  affine.for %i = 0 to 4 {
    %y = affine.load %a[%i] : memref<4xi32>
    affine.store %y, %out[%i] : memref<4xi32>
  }
  return
}
