// RUN: %compare %s --cbm-static-alloc="strict poison" | FileCheck %s
// CHECK: {{^}}8

memref.global "private" @__cbm_arena : memref<i32> = dense<7>

func.func @main() {
  %one = arith.constant 1 : i32
  %cell = memref.alloc() : memref<i32>
  memref.store %one, %cell[] : memref<i32>
  %global = memref.get_global @__cbm_arena : memref<i32>
  %x = memref.load %global[] : memref<i32>
  %y = memref.load %cell[] : memref<i32>
  %sum = arith.addi %x, %y : i32
  vector.print %sum : i32
  return
}
