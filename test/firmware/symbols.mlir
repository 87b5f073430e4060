// A model's own names clash with none of the C library's, and with none that cbm gives.

// RUN: rm -rf %t && split-file %s %t && cd %t
// RUN: cbm compile model.mlir --name m -o .
// RUN: cc main.c m.o -lm -o main && ./main | FileCheck %s
// CHECK:      4.000
// CHECK-NEXT: 5.843

//--- model.mlir
tosa.variable @erff = dense<1.0> : tensor<300xf32>
tosa.variable @m_arena = dense<1.0> : tensor<300xf32>
tosa.variable @__cbm_model = dense<1.0> : tensor<300xf32>
ml_program.global private mutable @m_run(dense<1.0> : tensor<300xf32>) : tensor<300xf32>

func.func private @model.erff(%x: tensor<300xf32>) -> tensor<300xf32> {
  %y = tosa.erf %x : (tensor<300xf32>) -> tensor<300xf32>
  return %y : tensor<300xf32>
}

func.func @main(%x: tensor<300xf32>) -> tensor<300xf32> {
  %a = tosa.variable_read @erff : tensor<300xf32>
  %b = tosa.variable_read @m_arena : tensor<300xf32>
  %c = tosa.variable_read @__cbm_model : tensor<300xf32>
  %d = ml_program.global_load @m_run : tensor<300xf32>
  %ab = arith.addf %a, %b : tensor<300xf32>
  %cd = arith.addf %c, %d : tensor<300xf32>
  %sum = arith.addf %ab, %cd : tensor<300xf32>
  %erf = call @model.erff(%x) : (tensor<300xf32>) -> tensor<300xf32>
  tosa.variable_write @erff, %erf : tensor<300xf32>
  tosa.variable_write @m_arena, %ab : tensor<300xf32>
  ml_program.global_store @m_run = %cd : tensor<300xf32>
  return %sum : tensor<300xf32>
}

//--- main.c
#include "m.h"
#include <stdio.h>

int main(void) {
  for (int run = 0; run < 2; ++run) {
    for (int i = 0; i < M_INPUT0_ELEMENTS; ++i)
      m_input0()[i] = 1;
    m_run();
    printf("%.3f\n", m_output0()[299]);
  }
}
