// No object asks for a routine that libgcc lacks: not for wide integers, a stated rounding mode, or
// 16-bit floats on another processor than the target's.

// RUN: cbm run %s -o %t.host.npy
// RUN: cbm run %s --target cortex-m0 -o %t.board.npy
// RUN: cmp %t.host.npy %t.board.npy
// RUN: cbm compile %s --target cortex-m4 --cpu cortex-m3 -o %t | FileCheck %s
// CHECK: Needs
// CHECK-NOT: {{__floattisf|__truncsfbf2|__aeabi_h2f|__aeabi_f2h}}

func.func @main(%x: tensor<16xi16>) -> tensor<16xf32> {
  %wide = arith.extsi %x : tensor<16xi16> to tensor<16xi128>
  %far = arith.constant dense<80> : tensor<16xi128>
  %huge = arith.shli %wide, %far : tensor<16xi128>
  %real = arith.sitofp %huge : tensor<16xi128> to tensor<16xf32>
  %brain = arith.truncf %real to_nearest_even : tensor<16xf32> to tensor<16xbf16>
  %half = arith.sitofp %x : tensor<16xi16> to tensor<16xf16>
  %a = arith.extf %brain : tensor<16xbf16> to tensor<16xf32>
  %b = arith.extf %half : tensor<16xf16> to tensor<16xf32>
  %y = arith.mulf %a, %b : tensor<16xf32>
  return %y : tensor<16xf32>
}
