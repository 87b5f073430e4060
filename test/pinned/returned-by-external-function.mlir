// What an external function returns may be the buffer that it was given.
// RUN: %compare-all %s | FileCheck %s
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}7

func.func private @identity(memref<i32>) -> memref<i32> attributes {llvm.emit_c_interface}

func.func @main() {
  %one = arith.constant 1 : i32
  %seven = arith.constant 7 : i32
  %cell = memref.alloc() : memref<i32>
  memref.store %seven, %cell[] : memref<i32>
  %same = call @identity(%cell) : (memref<i32>) -> memref<i32>
  %scratch = memref.alloc() : memref<i32>
  memref.store %one, %scratch[] : memref<i32>
  %x = memref.load %scratch[] : memref<i32>
  %y = memref.load %same[] : memref<i32>
  vector.print %x : i32
  vector.print %y : i32
  memref.dealloc %same : memref<i32>
  return
}
