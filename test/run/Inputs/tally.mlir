// Two inputs, two outputs and state: a running sum of the rows, and the halved gain.
ml_program.global private mutable @total(dense<100> : tensor<1x3xi32>) : tensor<1x3xi32>

func.func @main(%row: tensor<1x3xi32>, %gain: tensor<2x2xf32>) -> (tensor<1x3xi32>, tensor<2x2xf32>) {
  %old = ml_program.global_load @total : tensor<1x3xi32>
  %new = arith.addi %old, %row : tensor<1x3xi32>
  ml_program.global_store @total = %new : tensor<1x3xi32>
  %half = arith.constant dense<0.5> : tensor<2x2xf32>
  %halved = arith.mulf %gain, %half : tensor<2x2xf32>
  return %new, %halved : tensor<1x3xi32>, tensor<2x2xf32>
}
