// Operations that upstream does not bufferize are lowered first.

// RUN: split-file %s %t
// RUN: cbm compile %t/casts.mlir -o %t
// RUN: cc -I %t %t/main.c %t/casts.o -o %t/main
// RUN: %t/main | FileCheck %s --match-full-lines

// CHECK:      packed 1 2 4 5 3 -1 6 -1
// CHECK-NEXT: unpacked 1 2 3 4 5 6
// CHECK-NEXT: bits 3f800000 40000000 40400000 40800000 40a00000 40c00000
// CHECK-NEXT: quantized 202 204 206 208 210 212
// CHECK-NEXT: real 0.75 1 1.25 1.5 1.75 2

//--- casts.mlir
!real = tensor<2x3xf32>
!tiles = tensor<1x2x2x2xf32>
!bytes = tensor<2x3x!quant.uniform<u8:f32, 0.5:200>>
!quarters = tensor<2x3x!quant.uniform<i8:f32, 0.25:-2>>
func.func @main(%x: !real, %y: !tiles, %n: tensor<2x3xi8>)
    -> (!tiles, !real, tensor<2x3xui32>, !bytes, !real) {
  %filler = arith.constant -1.0 : f32
  %tiles = tensor.empty() : !tiles
  %packed = linalg.pack %x padding_value(%filler : f32) inner_dims_pos = [0, 1] inner_tiles = [2, 2]
    into %tiles : !real -> !tiles
  %whole = tensor.empty() : !real
  %unpacked = linalg.unpack %y inner_dims_pos = [0, 1] inner_tiles = [2, 2] into %whole : !tiles -> !real
  %bits = tensor.bitcast %x : !real to tensor<2x3xui32>
  %quantized = quant.qcast %x : !real to !bytes
  %quarters = quant.scast %n : tensor<2x3xi8> to !quarters
  %real = quant.dcast %quarters : !quarters to !real
  return %packed, %unpacked, %bits, %quantized, %real : !tiles, !real, tensor<2x3xui32>, !bytes, !real
}

//--- main.c
#include "casts.h"
#include <stdio.h>
#include <string.h>

#define SHOW(label, format, n) \
  printf("\n" label); \
  for (int i = 0; i < CASTS_OUTPUT##n##_ELEMENTS; ++i) \
    printf(" " format, casts_output##n()[i])

int main(void) {
  for (int i = 0; i < 6; ++i)
    casts_input0()[i] = casts_input2()[i] = i + 1;
  memcpy(casts_input1(), (float[]){1, 2, 4, 5, 3, 9, 6, 9}, CASTS_INPUT1_BYTES);
  casts_run();
  SHOW("packed", "%g", 0);
  SHOW("unpacked", "%g", 1);
  SHOW("bits", "%x", 2);
  SHOW("quantized", "%d", 3);
  SHOW("real", "%g", 4);
}
