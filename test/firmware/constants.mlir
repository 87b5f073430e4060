// Weights are rearranged when compiling, unless that would take much more flash.

// RUN: split-file %s %t
// RUN: %against-stock %t/folded.mlir --keep-stages %t
// RUN: FileCheck %s --input-file=%t/m.1-linalg.mlir \
// RUN:   --implicit-check-not="tensor.extract %%" --implicit-check-not="linalg.transpose ins(%%cst"
// CHECK: arith.constant {{.*}} : tensor<4x2x2x1xi8>

// RUN: %against-stock %t/kept.mlir --keep-stages %t
// RUN: FileCheck %s --input-file=%t/m.1-linalg.mlir --check-prefix=KEPT
// KEPT: tensor.pad
// KEPT: linalg.broadcast
// KEPT: linalg.transpose

// A chain of insertions is folded in one buffer. A buffer for each link would take 4 GB.
// RUN: %python %t/chain.py > %t/chain.mlir
// RUN: prlimit --as=2000000000 cbm compile %t/chain.mlir -o %t --keep-stages %t
// RUN: not grep insert_slice %t/chain.1-linalg.mlir
// RUN: %python %t/chain.py 8 > %t/short.mlir
// RUN: %against-stock %t/short.mlir

// Single elements are folded too.
// RUN: %against-stock %t/elements.mlir --keep-stages %t
// RUN: not grep tensor.insert %t/m.1-linalg.mlir

//--- elements.mlir
func.func @main(%x: tensor<2x3xi32>) -> tensor<2x3xi32> {
  %first = arith.constant dense<[[1, 2, 3], [4, 5, 6]]> : tensor<2x3xi32>
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %seven = arith.constant 7 : i32
  %nine = arith.constant 9 : i32
  %second = tensor.insert %seven into %first[%c1, %c0] : tensor<2x3xi32>
  %third = tensor.insert %nine into %second[%c0, %c2] : tensor<2x3xi32>
  %y = arith.muli %x, %third : tensor<2x3xi32>
  return %y : tensor<2x3xi32>
}

//--- chain.py
import sys

rows = int(sys.argv[1]) if sys.argv[1:] else 2048
whole, row = f"tensor<{rows}x256xi32>", "tensor<1x256xi32>"
print(f"func.func @main(%x: {whole}) -> {whole} {{\n%t0 = tensor.empty() : {whole}")
for at in range(rows):
    values = b"".join((at * 256 + column).to_bytes(4, "little") for column in range(256))
    print(f'%r{at} = arith.constant dense<"0x{values.hex()}"> : {row}')
    place = f"[{at * 3 % rows}, 0] [1, 256] [1, 1]"
    print(f"%t{at + 1} = tensor.insert_slice %r{at} into %t{at}{place} : {row} into {whole}")
print(f"%y = arith.addi %x, %t{rows} : {whole}\nreturn %y : {whole}\n}}")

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
