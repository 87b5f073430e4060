// cbm converts 16-bit floats by itself, since libgcc cannot. It rounds as IEEE 754 says.
// RUN: env PYTHONPATH=%root/test %python %S/Inputs/halves.py %t

// It rounds after each operation, and just where upstream does.
// RUN: %against-stock %s --runs 40

!row = tensor<64xf16>
func.func @main(%x: !row, %y: !row, %w: tensor<64x24xf16>) -> (!row, !row, !row, !row, !row, tensor<24xf16>) {
  %scale = arith.constant dense<0.3> : !row
  %product = arith.mulf %x, %scale : !row
  %sum = arith.addf %product, %y : !row
  %size = math.absf %sum : !row
  %root = math.rsqrt %size : !row
  %log = math.log1p %size : !row
  %power = math.expm1 %x : !row
  %fused = math.fma %x, %y, %sum : !row
  %bias = arith.constant dense<[[1.0, 2.0, 3.0, 4.0], [0.1, 0.2, 0.3, 0.4], [-1.0, -2.0, -3.0, -4.0],
                                [5.0, 6.0, 7.0, 8.0], [0.5, 0.6, 0.7, 0.8], [-5.0, -6.0, -7.0, -8.0]]> : tensor<6x4xf16>
  %start = tensor.collapse_shape %bias [[0, 1]] : tensor<6x4xf16> into tensor<24xf16>
  %dense = linalg.vecmat ins(%x, %w : !row, tensor<64x24xf16>) outs(%start : tensor<24xf16>) -> tensor<24xf16>
  return %sum, %root, %log, %power, %fused, %dense : !row, !row, !row, !row, !row, tensor<24xf16>
}
