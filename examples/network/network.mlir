// Tells which way the stripes in a 32x32 image run. The weights are set by design, not trained.
// The four results are the shares of horizontal, vertical, falling and rising stripes.
func.func @network(%image: tensor<1x32x32x1xf32>) -> tensor<1x1x1x4xf32> {
  %zero = "tosa.const"() <{values = dense<0.0> : tensor<1xf32>}> : () -> tensor<1xf32>
  %no_shift = "tosa.const"() <{values = dense<0> : tensor<1xi8>}> : () -> tensor<1xi8>
  %no_bias = "tosa.const"() <{values = dense<0.0> : tensor<4xf32>}> : () -> tensor<4xf32>

  // One line detector for each direction.
  %detectors = "tosa.const"() <{values = dense<[
    [[[-1.0], [-1.0], [-1.0]], [[ 2.0], [2.0], [ 2.0]], [[-1.0], [-1.0], [-1.0]]],
    [[[-1.0], [ 2.0], [-1.0]], [[-1.0], [2.0], [-1.0]], [[-1.0], [ 2.0], [-1.0]]],
    [[[ 2.0], [-1.0], [-1.0]], [[-1.0], [2.0], [-1.0]], [[-1.0], [-1.0], [ 2.0]]],
    [[[-1.0], [-1.0], [ 2.0]], [[-1.0], [2.0], [-1.0]], [[ 2.0], [-1.0], [-1.0]]]
  ]> : tensor<4x3x3x1xf32>}> : () -> tensor<4x3x3x1xf32>
  %lines = tosa.conv2d %image, %detectors, %no_bias, %zero, %zero
    {acc_type = f32, pad = array<i64: 1, 1, 1, 1>, stride = array<i64: 1, 1>, dilation = array<i64: 1, 1>}
    : (tensor<1x32x32x1xf32>, tensor<4x3x3x1xf32>, tensor<4xf32>, tensor<1xf32>, tensor<1xf32>) -> tensor<1x32x32x4xf32>
  %strength = tosa.abs %lines : (tensor<1x32x32x4xf32>) -> tensor<1x32x32x4xf32>
  %pooled = tosa.max_pool2d %strength
    {kernel = array<i64: 2, 2>, pad = array<i64: 0, 0, 0, 0>, stride = array<i64: 2, 2>}
    : (tensor<1x32x32x4xf32>) -> tensor<1x16x16x4xf32>

  // A residual block: smooth each direction, then let it suppress the other three.
  %box = "tosa.const"() <{values = dense<0.125> : tensor<3x3x4x1xf32>}> : () -> tensor<3x3x4x1xf32>
  %smooth = tosa.depthwise_conv2d %pooled, %box, %no_bias, %zero, %zero
    {acc_type = f32, pad = array<i64: 1, 1, 1, 1>, stride = array<i64: 1, 1>, dilation = array<i64: 1, 1>}
    : (tensor<1x16x16x4xf32>, tensor<3x3x4x1xf32>, tensor<4xf32>, tensor<1xf32>, tensor<1xf32>) -> tensor<1x16x16x4xf32>
  %rivalry = "tosa.const"() <{values = dense<[
    [[[ 3.0, -1.0, -1.0, -1.0]]],
    [[[-1.0,  3.0, -1.0, -1.0]]],
    [[[-1.0, -1.0,  3.0, -1.0]]],
    [[[-1.0, -1.0, -1.0,  3.0]]]
  ]> : tensor<4x1x1x4xf32>}> : () -> tensor<4x1x1x4xf32>
  %contrast = tosa.conv2d %smooth, %rivalry, %no_bias, %zero, %zero
    {acc_type = f32, pad = array<i64: 0, 0, 0, 0>, stride = array<i64: 1, 1>, dilation = array<i64: 1, 1>}
    : (tensor<1x16x16x4xf32>, tensor<4x1x1x4xf32>, tensor<4xf32>, tensor<1xf32>, tensor<1xf32>) -> tensor<1x16x16x4xf32>
  %winners = tosa.clamp %contrast {min_val = 0.0 : f32, max_val = 100.0 : f32}
    : (tensor<1x16x16x4xf32>) -> tensor<1x16x16x4xf32>
  %features = tosa.add %pooled, %winners
    : (tensor<1x16x16x4xf32>, tensor<1x16x16x4xf32>) -> tensor<1x16x16x4xf32>

  // Average over the image, and scale the four means to sum to one.
  %means = tosa.avg_pool2d %features, %zero, %zero
    {acc_type = f32, kernel = array<i64: 16, 16>, pad = array<i64: 0, 0, 0, 0>, stride = array<i64: 16, 16>}
    : (tensor<1x16x16x4xf32>, tensor<1xf32>, tensor<1xf32>) -> tensor<1x1x1x4xf32>
  %total = tosa.reduce_sum %means {axis = 3 : i32} : (tensor<1x1x1x4xf32>) -> tensor<1x1x1x1xf32>
  %scale = tosa.reciprocal %total : (tensor<1x1x1x1xf32>) -> tensor<1x1x1x1xf32>
  %shares = tosa.mul %means, %scale, %no_shift
    : (tensor<1x1x1x4xf32>, tensor<1x1x1x1xf32>, tensor<1xi8>) -> tensor<1x1x1x4xf32>
  return %shares : tensor<1x1x1x4xf32>
}
