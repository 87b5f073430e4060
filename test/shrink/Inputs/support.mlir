
// Appended to each test: a way to make an input, and to see all of an output.

func.func private @pattern(%map: memref<32x32xf32>) {
  linalg.map outs(%map : memref<32x32xf32>) (%old: f32) {
    %row = linalg.index 0 : index
    %column = linalg.index 1 : index
    %mixed = affine.apply affine_map<(r, c) -> ((r * 37 + c * 11) mod 29)>(%row, %column)
    %whole = arith.index_cast %mixed : index to i32
    %real = arith.sitofp %whole : i32 to f32
    %root = math.sqrt %real : f32
    linalg.yield %root : f32
  }
  return
}

func.func private @show(%map: memref<32x32xf32>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %zero = arith.constant 0 : i32
  %prime = arith.constant 1000003 : i32
  %c32 = arith.constant 32 : index
  %digest = scf.for %row = %c0 to %c32 step %c1 iter_args(%outer = %zero) -> i32 {
    %next = scf.for %column = %c0 to %c32 step %c1 iter_args(%inner = %outer) -> i32 {
      %element = memref.load %map[%row, %column] : memref<32x32xf32>
      %bits = arith.bitcast %element : f32 to i32
      %scaled = arith.muli %inner, %prime : i32
      %sum = arith.addi %scaled, %bits : i32
      scf.yield %sum : i32
    }
    scf.yield %next : i32
  }
  vector.print %digest : i32
  return
}

memref.global "private" @image : memref<32x32xf32> = uninitialized
memref.global "private" @result : memref<32x32xf32> = uninitialized
memref.global "private" constant @taps : memref<3x3xf32> =
    dense<[[0.11, 0.2, 0.03], [0.17, 0.4, 0.1], [0.07, 0.13, 0.05]]>
