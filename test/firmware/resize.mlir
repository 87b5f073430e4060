// A resize gives the values of TOSA's specification, where positions before the first element
// round down. Each has the sampling of TensorFlow Lite's half_pixel_centers.

// RUN: split-file %s %t
// RUN: cbm compile %t/resize.mlir -o %t --max-shape 2x2x2x1
// RUN: cc -I %t %t/main.c %t/resize.o -o %t/main
// RUN: %t/main | FileCheck %s --match-full-lines

// Bilinear results are in units of 1/16.
// CHECK:      0 25 75 100
// CHECK-NEXT: 12 25 51 64
// CHECK-NEXT: 36 25 3 -8
// CHECK-NEXT: 48 25 -21 -44

// Nearest, by a whole factor and by another.
// CHECK-NEXT: 0 0 100 100
// CHECK-NEXT: 0 0 100 100
// CHECK-NEXT: 48 48 -44 -44
// CHECK-NEXT: 48 48 -44 -44
// CHECK-NEXT: 0 100 100
// CHECK-NEXT: 48 -44 -44
// CHECK-NEXT: 48 -44 -44

//--- resize.mlir
!image = tensor<?x2x2x1xi8>
func.func @main(%x: !image) -> (tensor<?x4x4x1xi32>, tensor<?x4x4x1xi8>, tensor<?x3x3x1xi8>) {
  %twice = tosa.const_shape {values = dense<[4, 2, 4, 2]> : tensor<4xindex>} : () -> !tosa.shape<4>
  %more = tosa.const_shape {values = dense<[6, 4, 6, 4]> : tensor<4xindex>} : () -> !tosa.shape<4>
  %offset = tosa.const_shape {values = dense<-1> : tensor<2xindex>} : () -> !tosa.shape<2>
  %border = tosa.const_shape {values = dense<1> : tensor<2xindex>} : () -> !tosa.shape<2>
  %a = tosa.resize %x, %twice, %offset, %border {mode = BILINEAR}
    : (!image, !tosa.shape<4>, !tosa.shape<2>, !tosa.shape<2>) -> tensor<?x4x4x1xi32>
  %b = tosa.resize %x, %twice, %offset, %border {mode = NEAREST_NEIGHBOR}
    : (!image, !tosa.shape<4>, !tosa.shape<2>, !tosa.shape<2>) -> tensor<?x4x4x1xi8>
  %c = tosa.resize %x, %more, %offset, %border {mode = NEAREST_NEIGHBOR}
    : (!image, !tosa.shape<4>, !tosa.shape<2>, !tosa.shape<2>) -> tensor<?x3x3x1xi8>
  return %a, %b, %c : tensor<?x4x4x1xi32>, tensor<?x4x4x1xi8>, tensor<?x3x3x1xi8>
}

//--- main.c
#include "resize.h"
#include <stdio.h>
#include <string.h>

// Prints the second image of the batch.
#define SHOW(output, side, unit) \
  for (int i = 0; i < side * side; ++i) \
    printf("%g%c", output()[side * side + i] / unit, (i + 1) % side ? ' ' : '\n')

int main(void) {
  memcpy(resize_input0(), (int8_t[]){1, 2, 3, 4, 0, 100, 48, -44}, 8);
  resize_run(2);
  SHOW(resize_output0, 4, 16.0);
  SHOW(resize_output1, 4, 1.0);
  SHOW(resize_output2, 3, 1.0);
}
