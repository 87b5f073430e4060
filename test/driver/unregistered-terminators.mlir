// A branch that no interface explains is left as it is, and what follows it is
// still planned.
// DEFINE: %{plan} = %cbm-opt %s --allow-unregistered-dialect --cbm-static-alloc
// RUN: %{plan}="strict poison" | FileCheck %s
// RUN: %{plan}="strict poison expand=full" | FileCheck %s
// RUN: %{plan}="strict poison values=all" | FileCheck %s
// CHECK: "other.cond_br"
// CHECK: memref.load

func.func @join(%value: i32) -> i32 {
  %one = arith.constant 1 : i32
  %cell = memref.alloc() : memref<i32>
  memref.store %value, %cell[] : memref<i32>
  "other.cond_br"()[^side, ^join] : () -> ()
^side:
  cf.br ^join(%one : i32)
^join(%x: i32):
  %y = memref.load %cell[] : memref<i32>
  %sum = arith.addi %x, %y : i32
  return %sum : i32
}
