// Each of these needs some of the old contents.
// RUN: %compare-all %s strict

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

func.func private @accumulated(%in: memref<4x4xi32>) {
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  linalg.matmul ins(%in, %in : memref<4x4xi32>, memref<4x4xi32>) outs(%a : memref<4x4xi32>)
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @in_place(%in: memref<4x4xi32>) {
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  linalg.add ins(%a, %in : memref<4x4xi32>, memref<4x4xi32>) outs(%a : memref<4x4xi32>)
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @diagonal(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  linalg.generic {indexing_maps = [affine_map<(i) -> (i, i)>], iterator_types = ["parallel"]}
      outs(%a : memref<4x4xi32>) {
  ^bb0(%old: i32):
    linalg.yield %two : i32
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @rows(%in: memref<4x4xi32>) {
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  %rows = memref.subview %a[0, 0] [3, 4] [1, 1] : memref<4x4xi32> to memref<3x4xi32, strided<[4, 1]>>
  linalg.fill ins(%two : i32) outs(%rows : memref<3x4xi32, strided<[4, 1]>>)
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @short_nest(%in: memref<4x4xi32>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  scf.for %i = %c0 to %c4 step %c1 {
    scf.for %j = %c0 to %c1 step %c1 {
      memref.store %two, %a[%j, %i] : memref<4x4xi32>
    }
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @diagonal_nest(%in: memref<4x4xi32>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  scf.for %i = %c0 to %c4 step %c1 {
    scf.for %j = %c0 to %c4 step %c1 {
      memref.store %two, %a[%i, %i] : memref<4x4xi32>
    }
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func private @reading_nest(%in: memref<4x4xi32>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4x4xi32>
  memref.copy %in, %a : memref<4x4xi32> to memref<4x4xi32>
  call @rival() : () -> ()
  scf.for %i = %c0 to %c4 step %c1 {
    scf.for %j = %c0 to %c4 step %c1 {
      %x = memref.load %a[%i, %j] : memref<4x4xi32>
      vector.print %x : i32
      memref.store %two, %a[%j, %i] : memref<4x4xi32>
    }
  }
  call @show(%a) : (memref<4x4xi32>) -> ()
  return
}

func.func @main() {
  %in = memref.get_global @in : memref<4x4xi32>
  call @accumulated(%in) : (memref<4x4xi32>) -> ()
  call @in_place(%in) : (memref<4x4xi32>) -> ()
  call @diagonal(%in) : (memref<4x4xi32>) -> ()
  call @rows(%in) : (memref<4x4xi32>) -> ()
  call @short_nest(%in) : (memref<4x4xi32>) -> ()
  call @diagonal_nest(%in) : (memref<4x4xi32>) -> ()
  call @reading_nest(%in) : (memref<4x4xi32>) -> ()
  return
}
