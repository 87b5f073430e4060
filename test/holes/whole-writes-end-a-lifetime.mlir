// An unrolled nest is a run of single stores, and none of those is an overwrite.
// RUN: %compare-all %s strict --optimised --expect 'max_live_bytes == 64 or expand == "full"' \
// RUN:   --default 'arena_bytes == 64'

!rows = memref<?x4xi32, strided<[4, 1], offset: ?>>

memref.global "private" constant @in : memref<4x4xi32> = dense<3>

func.func private @show(%buffer: memref<4x4xi32>) {
  linalg.generic {indexing_maps = [affine_map<(i, j) -> (i, j)>], iterator_types = ["parallel", "parallel"]}
      ins(%buffer : memref<4x4xi32>) {
  ^bb0(%x: i32):
    vector.print %x : i32
    linalg.yield
  }
  return
}

// Its buffer may take the bytes of a caller's only while that is dead.
func.func private @rival() {
  %nine = arith.constant 9 : i32
  %b = memref.alloc() : memref<4x4xi32>
  linalg.fill ins(%nine : i32) outs(%b : memref<4x4xi32>)
  call @show(%b) : (memref<4x4xi32>) -> ()
  return
}

func.func private @fill(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  linalg.fill ins(%two : i32) outs(%a : memref<4x4xi32>)
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @copy(%in: memref<4x4xi32>) {
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @transposed(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  linalg.generic {indexing_maps = [affine_map<(i, j) -> (j, i)>], iterator_types = ["parallel", "parallel"]}
      outs(%a : memref<4x4xi32>) {
  ^bb0(%old: i32):
    linalg.yield %two : i32
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @collapsed(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  %flat = memref.collapse_shape %a [[0, 1]] : memref<4x4xi32> into memref<16xi32>
  linalg.fill ins(%two : i32) outs(%flat : memref<16xi32>)
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @nest(%in: memref<4x4xi32>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  scf.for %i = %c0 to %c4 step %c1 {
    scf.for %j = %c0 to %c4 step %c1 {
      memref.store %two, %a[%j, %i] : memref<4x4xi32>
    }
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @affine_nest(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  affine.for %i = 0 to 4 {
    affine.for %j = 0 to 4 {
      affine.store %two, %a[%i, %j] : memref<4x4xi32>
      %x = affine.load %a[%i, %j] : memref<4x4xi32>
      %y = arith.addi %x, %x : i32
      affine.store %y, %a[%i, %j] : memref<4x4xi32>
    }
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @parallel(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  affine.parallel (%i, %j) = (0, 0) to (4, 4) {
    affine.store %two, %a[%i, %j] : memref<4x4xi32>
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @flat_nest(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  %flat = memref.collapse_shape %a [[0, 1]] : memref<4x4xi32> into memref<16xi32>
  affine.for %i = 0 to 4 {
    affine.for %j = 0 to 4 {
      affine.store %two, %flat[%i * 4 + %j] : memref<16xi32>
    }
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @tiled_nest(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  affine.for %tile = 0 to 4 step 3 {
    affine.for %i = 0 to 4 {
      affine.for %j = affine_map<(t) -> (t)>(%tile) to min affine_map<(t) -> (t + 3, 4)>(%tile) {
        affine.store %two, %a[%i, %j] : memref<4x4xi32>
      }
    }
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @vectors(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  %pair = vector.broadcast %two : i32 to vector<2xi32>
  affine.for %i = 0 to 4 {
    affine.for %j = 0 to 4 step 2 {
      vector.store %pair, %a[%i, %j] : memref<4x4xi32>, vector<2xi32>
    }
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @tiles(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  affine.for %i = 0 to 4 step 3 {
    %rows = affine.min affine_map<(i) -> (4 - i, 3)>(%i)
    %tile = memref.subview %a[%i, 0] [%rows, 4] [1, 1] : memref<4x4xi32> to !rows
    %left = memref.subview %in[%i, 0] [%rows, 4] [1, 1] : memref<4x4xi32> to !rows
    linalg.fill ins(%two : i32) outs(%tile : !rows)
    linalg.matmul ins(%left, %in : !rows, memref<4x4xi32>) outs(%tile : !rows)
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

// Its slot has room for 16 elements, of which it has fewer.
func.func private @bounded(%n: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c16 = arith.constant 16 : index
  %two = arith.constant 2 : i32
  %size = arith.minui %n, %c16 : index
  %a = memref.alloc(%size) : memref<?xi32>
  memref.store %two, %a[%c0] : memref<?xi32>
  call @rival() : () -> ()
  linalg.fill ins(%two : i32) outs(%a : memref<?xi32>)
  %x = memref.load %a[%c1] : memref<?xi32>
  call @rival() : () -> ()
  scf.for %i = %c0 to %size step %c1 {
    memref.store %x, %a[%i] : memref<?xi32>
  }
  %y = memref.load %a[%c1] : memref<?xi32>
  vector.print %y : i32
  return
}

func.func private @opaque(index) -> index

func.func @main() {
  %in = memref.get_global @in : memref<4x4xi32>
  call @fill(%in) : (memref<4x4xi32>) -> ()
  call @copy(%in) : (memref<4x4xi32>) -> ()
  call @transposed(%in) : (memref<4x4xi32>) -> ()
  call @collapsed(%in) : (memref<4x4xi32>) -> ()
  call @nest(%in) : (memref<4x4xi32>) -> ()
  call @affine_nest(%in) : (memref<4x4xi32>) -> ()
  call @parallel(%in) : (memref<4x4xi32>) -> ()
  call @flat_nest(%in) : (memref<4x4xi32>) -> ()
  call @tiled_nest(%in) : (memref<4x4xi32>) -> ()
  call @vectors(%in) : (memref<4x4xi32>) -> ()
  call @tiles(%in) : (memref<4x4xi32>) -> ()
  %c9 = arith.constant 9 : index
  %n = call @opaque(%c9) : (index) -> index
  call @bounded(%n) : (index) -> ()
  return
}
