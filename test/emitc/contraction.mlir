// A multiply and an add stay apart, in the modes in which compilers would fuse them.

// RUN: %cbm-opt %s --cbm-to-emitc | mlir-translate --mlir-to-cpp > %t.c
// DEFINE: %{m4} = -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16 -S -o -
// RUN: arm-none-eabi-gcc %{m4} -O2 %t.c | FileCheck %s
// RUN: arm-none-eabi-gcc %{m4} -Os -ffp-contract=fast -x c++ %t.c | FileCheck %s
// RUN: clang --target=thumbv7em-none-eabihf -ffreestanding %{m4} -O2 %t.c | FileCheck %s
// CHECK-NOT: vfma
// CHECK: {{vmul|vmla}}
// CHECK-NOT: vfma

// It is the pragma that keeps GCC from it.
// RUN: grep -v '#pragma' %t.c | arm-none-eabi-gcc %{m4} -O2 -x c - | grep vfma

func.func @mad(%a: f32, %b: f32, %c: f32) -> f32 {
  %product = arith.mulf %a, %b : f32
  %sum = arith.addf %product, %c : f32
  return %sum : f32
}
