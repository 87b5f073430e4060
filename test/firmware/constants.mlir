// Weights are rearranged when compiling, unless that would take much more flash.

// RUN: split-file %s %t
// RUN: %against-stock %t/folded.mlir --keep-stages %t
// RUN: FileCheck %s --input-file=%t/m.1-linalg.mlir \
// RUN:   --implicit-check-not="tensor.extract %%" --implicit-check-not="linalg.transpose ins(%%cst"
// CHECK: arith.constant {{.*}} : tensor<2x2x1x4xi8>

// RUN: %against-stock %t/kept.mlir --keep-stages %t
// RUN: FileCheck %s --input-file=%t/m.1-linalg.mlir --check-prefix=KEPT
// KEPT: tensor.pad
// KEPT: linalg.broadcast
// KEPT: linalg.transpose

//--- folded.mlir
// A transposed convolution pads, transposes and reverses its weights. Others are in a resource.
func.func @main(%x: tensor<1x4x4x1xi8>) -> (tensor<1x9x9x1xi32>, tensor<3x2xi16>) {
  %weights = "tosa.const"() <{values = dense<"0x010203040506070809"> : tensor<1x3x3x1xi8>}> : () -> tensor<1x3x3x1xi8>
  %bias = "tosa.const"() <{values = dense<7> : tensor<1xi32>}> : () -> tensor<1xi32>
  %zero = "tosa.const"() <{values = dense<0> : tensor<1xi8>}> : () -> tensor<1xi8>
  %y = tosa.transpose_conv2d %x, %weights, %bias, %zero, %zero
    {acc_type = i32, out_pad = array<i64: 0, 0, 0, 0>, stride = array<i64: 2, 2>}
    : (tensor<1x4x4x1xi8>, tensor<1x3x3x1xi8>, tensor<1xi32>, tensor<1xi8>, tensor<1xi8>) -> tensor<1x9x9x1xi32>
  %blob = arith.constant dense_resource<blob> : tensor<2x3xi16>
  %empty = tensor.empty() : tensor<3x2xi16>
  %z = linalg.transpose ins(%blob : tensor<2x3xi16>) outs(%empty : tensor<3x2xi16>) permutation = [1, 0]
  return %y, %z : tensor<1x9x9x1xi32>, tensor<3x2xi16>
}
{-# dialect_resources: {builtin: {blob: "0x02000000010002000300040005000600"}} #-}

//--- kept.mlir
// A wide border, a broadcast, and the transpose of weights that are also used as they are.
func.func @main(%x: tensor<2x2xi8>) -> (tensor<40xi8>, tensor<2x2xi8>, tensor<2x2xi8>) {
  %zero = arith.constant 0 : i8
  %few = arith.constant dense<[1, 2, 3]> : tensor<3xi8>
  %padded = tensor.pad %few low[0] high[37] {
  ^bb0(%i: index):
    tensor.yield %zero : i8
  } : tensor<3xi8> to tensor<40xi8>
  %row = arith.constant dense<[4, 5]> : tensor<2xi8>
  %empty = tensor.empty() : tensor<2x2xi8>
  %rows = linalg.broadcast ins(%row : tensor<2xi8>) outs(%empty : tensor<2x2xi8>) dimensions = [0]
  %tied = arith.constant dense<[[6, 7], [8, 9]]> : tensor<2x2xi8>
  %turned = linalg.transpose ins(%tied : tensor<2x2xi8>) outs(%empty : tensor<2x2xi8>) permutation = [1, 0]
  %a = tosa.bitwise_xor %x, %tied : (tensor<2x2xi8>, tensor<2x2xi8>) -> tensor<2x2xi8>
  %b = tosa.bitwise_xor %a, %turned : (tensor<2x2xi8>, tensor<2x2xi8>) -> tensor<2x2xi8>
  return %padded, %rows, %b : tensor<40xi8>, tensor<2x2xi8>, tensor<2x2xi8>
}
