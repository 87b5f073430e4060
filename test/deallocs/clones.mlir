// The deallocation pipeline makes a function return a copy of its argument.
// RUN: mlir-opt %s --buffer-deallocation-pipeline -o %t.mlir
// RUN: grep bufferization.clone %t.mlir
// RUN: %compare-all %t.mlir strict | FileCheck %s
// RUN: %cbm-opt %t.mlir --cbm-static-alloc | %lower | not grep malloc
// CHECK: {{^}}7

func.func private @set(%cell: memref<i32>, %value: i32) -> memref<i32> {
  memref.store %value, %cell[] : memref<i32>
  return %cell : memref<i32>
}

func.func @main() {
  %seven = arith.constant 7 : i32
  %cell = memref.alloc() : memref<i32>
  %same = call @set(%cell, %seven) : (memref<i32>, i32) -> memref<i32>
  %x = memref.load %same[] : memref<i32>
  vector.print %x : i32
  return
}
