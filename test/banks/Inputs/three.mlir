// Three buffers of 64 bytes, live together. `warm` is read 10 times through a view, and `hot` 100
// times in a callee.
func.func private @sum(%buffer: memref<16xi32>) -> i32 {
  %zero = arith.constant 0 : i32
  %sum = affine.for %i = 0 to 100 iter_args(%old = %zero) -> i32 {
    %x = affine.load %buffer[%i mod 16] : memref<16xi32>
    %new = arith.addi %old, %x : i32
    affine.yield %new : i32
  }
  return %sum : i32
}

func.func @main() {
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %cold = memref.alloc() {COLD} : memref<16xi32>
  %warm = memref.alloc() {WARM} : memref<16xi32>
  %hot = memref.alloc() : memref<16xi32>
  linalg.fill ins(%one : i32) outs(%cold : memref<16xi32>)
  linalg.fill ins(%two : i32) outs(%warm : memref<16xi32>)
  linalg.add ins(%cold, %warm : memref<16xi32>, memref<16xi32>) outs(%hot : memref<16xi32>)
  %square = memref.expand_shape %warm [[0, 1]] output_shape [4, 4] : memref<16xi32> into memref<4x4xi32>
  affine.for %i = 0 to 10 {
    %x = affine.load %square[1, 2] : memref<4x4xi32>
    vector.print %x : i32
  }
  %sum = call @sum(%hot) : (memref<16xi32>) -> i32
  vector.print %sum : i32
  return
}
