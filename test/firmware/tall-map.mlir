// A map of 32,000 rows, as long audio has, is shrunk as well as a short one. Two residual blocks
// need little more than the 1,024,000 bytes of one map.

// RUN: %against-stock %s
// RUN: rm -rf %t && cbm compile %s --name tall -o %t
// RUN: %report %t/tall.json 'arena_bytes < 1100000'

!map = tensor<1x32000x4x2xf32>
func.func @main(%x: !map) -> !map {
  %zero = "tosa.const"() <{values = dense<0.0> : tensor<1xf32>}> : () -> tensor<1xf32>
  %taps = "tosa.const"() <{values = dense<0.03> : tensor<2x3x3x2xf32>}> : () -> tensor<2x3x3x2xf32>
  %bias = "tosa.const"() <{values = dense<[0.5, 0.25]> : tensor<2xf32>}> : () -> tensor<2xf32>
  %a0 = tosa.conv2d %x, %taps, %bias, %zero, %zero {acc_type = f32, dilation = array<i64: 1, 1>,
      pad = array<i64: 1, 1, 1, 1>, stride = array<i64: 1, 1>}
      : (!map, tensor<2x3x3x2xf32>, tensor<2xf32>, tensor<1xf32>, tensor<1xf32>) -> !map
  %b0 = tosa.clamp %a0 {min_val = 0.0 : f32, max_val = 6.0 : f32} : (!map) -> !map
  %c0 = tosa.conv2d %b0, %taps, %bias, %zero, %zero {acc_type = f32, dilation = array<i64: 1, 1>,
      pad = array<i64: 1, 1, 1, 1>, stride = array<i64: 1, 1>}
      : (!map, tensor<2x3x3x2xf32>, tensor<2xf32>, tensor<1xf32>, tensor<1xf32>) -> !map
  %sum0 = tosa.add %c0, %x : (!map, !map) -> !map
  %a1 = tosa.conv2d %sum0, %taps, %bias, %zero, %zero {acc_type = f32, dilation = array<i64: 1, 1>,
      pad = array<i64: 1, 1, 1, 1>, stride = array<i64: 1, 1>}
      : (!map, tensor<2x3x3x2xf32>, tensor<2xf32>, tensor<1xf32>, tensor<1xf32>) -> !map
  %b1 = tosa.clamp %a1 {min_val = 0.0 : f32, max_val = 6.0 : f32} : (!map) -> !map
  %c1 = tosa.conv2d %b1, %taps, %bias, %zero, %zero {acc_type = f32, dilation = array<i64: 1, 1>,
      pad = array<i64: 1, 1, 1, 1>, stride = array<i64: 1, 1>}
      : (!map, tensor<2x3x3x2xf32>, tensor<2xf32>, tensor<1xf32>, tensor<1xf32>) -> !map
  %sum1 = tosa.add %c1, %sum0 : (!map, !map) -> !map
  return %sum1 : !map
}
