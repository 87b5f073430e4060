// With --stream-input, a Cortex-M4 classifies an image of 76,800 bytes, though its linker script
// has under 4,000 bytes of RAM in all. Class 0 is stripes that run down, and class 1 across.

// DEFINE: %{boot} = %S/Inputs/boot.sh %s %t --stream-input
// RUN: %{boot} '-DPIXEL(i)=((i) / 4 % 2 * 90 + (i) % 7)' | FileCheck %s -DCLASS=00
// RUN: %{boot} '-DPIXEL(i)=((i) / 1280 % 2 * 90 + (i) % 7)' | FileCheck %s -DCLASS=01
// CHECK: output [[CLASS]]000000
// CHECK: inside RAM

// RUN: llvm-size %t/arm/firmware | awk 'NR == 2 && $2 + $3 < 4000' | count 1

func.func @main(%image: tensor<1x240x320x1xi8>) -> tensor<1x1x1xi32> {
  %edges = "tosa.const"() <{values = dense<[[[[1], [0], [-1]], [[2], [0], [-2]], [[1], [0], [-1]]],
                                            [[[1], [2], [1]], [[0], [0], [0]], [[-1], [-2], [-1]]]]>
      : tensor<2x3x3x1xi8>}> : () -> tensor<2x3x3x1xi8>
  %bias = "tosa.const"() <{values = dense<0> : tensor<2xi32>}> : () -> tensor<2xi32>
  %zero = "tosa.const"() <{values = dense<0> : tensor<1xi8>}> : () -> tensor<1xi8>
  %slopes = tosa.conv2d %image, %edges, %bias, %zero, %zero {acc_type = i32,
      dilation = array<i64: 1, 1>, stride = array<i64: 3, 3>, pad = array<i64: 0, 0, 0, 1>}
      : (tensor<1x240x320x1xi8>, tensor<2x3x3x1xi8>, tensor<2xi32>, tensor<1xi8>, tensor<1xi8>)
      -> tensor<1x80x107x2xi32>
  %sizes = tosa.abs %slopes : (tensor<1x80x107x2xi32>) -> tensor<1x80x107x2xi32>
  %rows = tosa.reduce_sum %sizes {axis = 2 : i32} : (tensor<1x80x107x2xi32>) -> tensor<1x80x1x2xi32>
  %scores = tosa.reduce_sum %rows {axis = 1 : i32} : (tensor<1x80x1x2xi32>) -> tensor<1x1x1x2xi32>
  %class = tosa.argmax %scores {axis = 3 : i32} : (tensor<1x1x1x2xi32>) -> tensor<1x1x1xi32>
  return %class : tensor<1x1x1xi32>
}
