// Models as front ends write them compile, and give the bits of the stock lowering.

// RUN: split-file %s %t
// RUN: %against-stock %t/named.mlir
// RUN: %against-stock %t/results.mlir
// RUN: %against-stock %t/control.mlir
// RUN: %against-stock %t/reshape.mlir --max-shape 3x8 --sizes 2
// RUN: cbm compile %t/reshape.mlir -o %t && grep "OUTPUT0_SHAPE {1, 2, 4}" %t/reshape.h

// Bytecode gives the object that text gives.
// RUN: mlir-opt --emit-bytecode %t/named.mlir -o %t/named.mlirbc
// RUN: cbm compile %t/named.mlir -o %t/text
// RUN: cbm compile %t/named.mlirbc -o %t/bytecode
// RUN: cmp %t/text/named.o %t/bytecode/named.o

// Scalars, unsigned and quantized tensors get C's types, and are computed on.
// RUN: cbm compile %t/types.mlir -o %t
// RUN: cc -Wall -Werror -I %t %t/types.c %t/types.o -o %t/types
// RUN: %t/types | FileCheck %s
// CHECK: 201.5 8.5 | 3 -2 | 0.25 -3

// A variable keeps its value between runs, and counts as RAM; a store leaves what was read before.
// Unsigned bytes are rescaled.
// RUN: cbm compile %t/state.mlir -o %t | FileCheck %s --check-prefix=RAM
// RUN: cc -Wall -Werror -I %t %t/state.c %t/state.o -lm -o %t/state
// RUN: %t/state | FileCheck %s --check-prefix=STATE
// RAM:   and 8 of state
// STATE: 1001 1201

//--- named.mlir
// A module with a name and attributes, a helper, and a result behind a reshape.
module @jit_f attributes {mhlo.num_replicas = 1 : i32} {
  func.func private @memcpy(%x: tensor<2x6xf32>) -> tensor<2x6xf32> {
    %y = tosa.exp %x : (tensor<2x6xf32>) -> tensor<2x6xf32>
    return %y : tensor<2x6xf32>
  }
  func.func public @main(%x: tensor<2x6xf32> {jax.arg_info = "x"}) -> tensor<12xf32> {
    %y = call @memcpy(%x) : (tensor<2x6xf32>) -> tensor<2x6xf32>
    %z = tensor.collapse_shape %y [[0, 1]] : tensor<2x6xf32> into tensor<12xf32>
    return %z : tensor<12xf32>
  }
}

//--- results.mlir
// An input that is written, one returned as it is, one unused; a constant, a strided slice, and
// one result twice.
func.func @main(%cache: tensor<4x8xf32>, %row: tensor<1x8xf32>, %unused: tensor<3xi64>)
    -> (tensor<4x8xf32>, tensor<1x8xf32>, tensor<2xi32>, tensor<2x3xf32>, tensor<4x8xf32>) {
  %part = tensor.extract_slice %cache[1, 2] [2, 3] [1, 2] : tensor<4x8xf32> to tensor<2x3xf32>
  %new = tensor.insert_slice %row into %cache[2, 0] [1, 8] [1, 1] : tensor<1x8xf32> into tensor<4x8xf32>
  %fixed = arith.constant dense<[7, 9]> : tensor<2xi32>
  return %new, %row, %fixed, %part, %new
    : tensor<4x8xf32>, tensor<1x8xf32>, tensor<2xi32>, tensor<2x3xf32>, tensor<4x8xf32>
}

//--- control.mlir
// A loop that carries fresh tensors, and a result that depends on the branch taken.
func.func @main(%x: tensor<6x6xf32>, %flag: tensor<i1>) -> tensor<6x6xf32> {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %power = scf.for %i = %c0 to %c3 step %c1 iter_args(%p = %x) -> tensor<6x6xf32> {
    %zero = arith.constant dense<0.0> : tensor<6x6xf32>
    %next = linalg.matmul ins(%p, %x : tensor<6x6xf32>, tensor<6x6xf32>)
                          outs(%zero : tensor<6x6xf32>) -> tensor<6x6xf32>
    scf.yield %next : tensor<6x6xf32>
  }
  %chosen = tensor.extract %flag[] : tensor<i1>
  %result = scf.if %chosen -> tensor<6x6xf32> {
    scf.yield %power : tensor<6x6xf32>
  } else {
    %other = tosa.abs %x : (tensor<6x6xf32>) -> tensor<6x6xf32>
    scf.yield %other : tensor<6x6xf32>
  }
  return %result : tensor<6x6xf32>
}

//--- types.mlir
!q = !quant.uniform<i8:f32, 0.25:-3>
func.func @main(%bytes: tensor<2xui8>, %shift: f32, %q: tensor<2x!q>) -> (tensor<2xf32>, tensor<2x!q>) {
  %real = tosa.cast %bytes : (tensor<2xui8>) -> tensor<2xf32>
  %shifts = tensor.splat %shift : tensor<2xf32>
  %sum = arith.addf %real, %shifts : tensor<2xf32>
  %back = tosa.reverse %q {axis = 0 : i32} : (tensor<2x!q>) -> tensor<2x!q>
  return %sum, %back : tensor<2xf32>, tensor<2x!q>
}

//--- types.c
#include "types.h"
#include <stdio.h>

int main(void) {
  uint8_t *bytes = types_input0();
  int8_t *q = types_input2();
  bytes[0] = 200, bytes[1] = 7, q[0] = -2, q[1] = 3;
  *types_input1() = 1.5f;
  types_run();
  printf("%g %g | %d %d | %g %d\n", types_output0()[0], types_output0()[1], types_output1()[0],
         types_output1()[1], TYPES_OUTPUT1_SCALE, TYPES_OUTPUT1_ZERO_POINT);
}

//--- reshape.mlir
func.func @main(%x: tensor<?x8xf32>) -> tensor<?x2x4xf32> {
  %c0 = arith.constant 0 : index
  %c2 = arith.constant 2 : index
  %c4 = arith.constant 4 : index
  %batch = tensor.dim %x, %c0 : tensor<?x8xf32>
  %shape = tensor.from_elements %batch, %c2, %c4 : tensor<3xindex>
  %y = tosa.exp %x : (tensor<?x8xf32>) -> tensor<?x8xf32>
  %z = tensor.reshape %y(%shape) : (tensor<?x8xf32>, tensor<3xindex>) -> tensor<?x2x4xf32>
  return %z : tensor<?x2x4xf32>
}

//--- state.mlir
tosa.variable @total = dense<1> : tensor<2xi32>
ml_program.global private @shift(dense<1000> : tensor<2xi32>) : tensor<2xi32>
func.func @main(%x: tensor<2xui8>) -> tensor<2xi32> {
  %one = "tosa.const"() <{values = dense<1073741824> : tensor<1xi32>}> : () -> tensor<1xi32>
  %shift = "tosa.const"() <{values = dense<30> : tensor<1xi8>}> : () -> tensor<1xi8>
  %zero = "tosa.const"() <{values = dense<0> : tensor<1xi8>}> : () -> tensor<1xi8>
  %bytes = tosa.rescale %x, %one, %shift, %zero, %zero
    {input_unsigned = true, output_unsigned = true, per_channel = false, rounding_mode = SINGLE_ROUND, scale32 = true}
    : (tensor<2xui8>, tensor<1xi32>, tensor<1xi8>, tensor<1xi8>, tensor<1xi8>) -> tensor<2xui8>
  %wide = tosa.cast %bytes : (tensor<2xui8>) -> tensor<2xf32>
  %more = tosa.cast %wide : (tensor<2xf32>) -> tensor<2xi32>
  %old = tosa.variable_read @total : tensor<2xi32>
  %new = tosa.add %old, %more : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi32>
  tosa.variable_write @total, %new : tensor<2xi32>
  %fixed = ml_program.global_load_const @shift : tensor<2xi32>
  %before = tosa.add %old, %fixed : (tensor<2xi32>, tensor<2xi32>) -> tensor<2xi32>
  return %before : tensor<2xi32>
}

//--- state.c
#include "state.h"
#include <stdio.h>

int main(void) {
  for (int run = 0; run < 2; ++run) {
    state_input0()[0] = state_input0()[1] = 200;
    state_run();
    printf("%d ", (int)state_output0()[1]);
  }
}
