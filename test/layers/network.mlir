// TOSA has no layers, so a convolution's padding, bias and activation count as a part of it.

// RUN: cbm compile %s --name net -o %t --target cortex-m4
// RUN: cbm view %t/net.json | FileCheck %s
// RUN: %python %S/Inputs/consistent.py %t %s -- --target cortex-m4

// Three tensors of 32 * 32 * 8 floats meet at the sum.
//      CHECK: With whole layers 98,304 bytes
//      CHECK: MACs 147,456
//      CHECK: would take 98,304 bytes at layer 2 add.
//      CHECK: sets the peak, together with the rest of cascade 1 (0 conv to 3 pool)

// A filter of three rows needs three rows of its padded operand.
//      CHECK: Live at the peak:
//  CHECK-DAG: 3,264 0 conv 3 of 34 rows
//  CHECK-DAG: output 0

// Each filter has 32 * 32 * 8 * 9 MACs, and 8 * 9 weights and 8 biases of four bytes.
//      CHECK: Layer Shape Cascade RAM Whole Flash MACs Name
// CHECK-NEXT: 0 conv 1x32x32x8 f32 1 [[RAM:[0-9,]+]] 36,864 320 73,728 first/Conv2D
// CHECK-NEXT: 1 depthwise 1x32x32x8 f32 1 [[RAM]] 65,536 320 73,728 second/depthwise
// CHECK-NEXT: 2 add 1x32x32x8 f32 1 [[RAM]] 98,304 line [[@LINE+18]]
// CHECK-NEXT: 3 pool 1x8x8x8 f32 1 [[RAM]] 34,816 line [[@LINE+18]]
//  CHECK-NOT: {{.}}

!map = tensor<1x32x32x8xf32>
func.func @main(%x: tensor<1x32x32x1xf32>) -> tensor<1x8x8x8xf32> {
  %zero = "tosa.const"() <{values = dense<0.0> : tensor<1xf32>}> : () -> tensor<1xf32>
  %w0 = "tosa.const"() <{values = dense<0.25> : tensor<8x3x3x1xf32>}> : () -> tensor<8x3x3x1xf32>
  %w1 = "tosa.const"() <{values = dense<0.5> : tensor<3x3x8x1xf32>}> : () -> tensor<3x3x8x1xf32>
  %b0 = "tosa.const"() <{values = dense<[0., 1., 2., 3., 4., 5., 6., 7.]> : tensor<8xf32>}> : () -> tensor<8xf32>
  %b1 = "tosa.const"() <{values = dense<[7., 6., 5., 4., 3., 2., 1., 0.]> : tensor<8xf32>}> : () -> tensor<8xf32>
  %0 = tosa.conv2d %x, %w0, %b0, %zero, %zero
    {acc_type = f32, dilation = array<i64: 1, 1>, pad = array<i64: 1, 1, 1, 1>, stride = array<i64: 1, 1>}
    : (tensor<1x32x32x1xf32>, tensor<8x3x3x1xf32>, tensor<8xf32>, tensor<1xf32>, tensor<1xf32>) -> !map loc("net/first/Conv2D;net/first/bias")
  %1 = tosa.clamp %0 {min_val = 0.0 : f32, max_val = 6.0 : f32} : (!map) -> !map
  %2 = tosa.depthwise_conv2d %1, %w1, %b1, %zero, %zero
    {acc_type = f32, dilation = array<i64: 1, 1>, pad = array<i64: 1, 1, 1, 1>, stride = array<i64: 1, 1>}
    : (!map, tensor<3x3x8x1xf32>, tensor<8xf32>, tensor<1xf32>, tensor<1xf32>) -> !map loc("net/second/depthwise")
  %3 = tosa.add %1, %2 : (!map, !map) -> !map
  %4 = tosa.max_pool2d %3 {kernel = array<i64: 4, 4>, pad = array<i64: 0, 0, 0, 0>, stride = array<i64: 4, 4>}
    : (!map) -> tensor<1x8x8x8xf32>
  return %4 : tensor<1x8x8x8xf32>
}
