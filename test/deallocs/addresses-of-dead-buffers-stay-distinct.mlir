// %a is dead before %b is first written, but both are allocated when their
// addresses are compared, and a program can see the answer.
// RUN: %compare-all %s | FileCheck %s
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}1
// CHECK-NEXT: {{^}}0

func.func @main() {
  %one = arith.constant 1 : i32
  %a = memref.alloc() : memref<i32>
  %b = memref.alloc() : memref<i32>
  memref.store %one, %a[] : memref<i32>
  %x = memref.load %a[] : memref<i32>
  vector.print %x : i32
  memref.store %one, %b[] : memref<i32>
  %y = memref.load %b[] : memref<i32>
  vector.print %y : i32
  %p = memref.extract_aligned_pointer_as_index %a : memref<i32> -> index
  %q = memref.extract_aligned_pointer_as_index %b : memref<i32> -> index
  %same = arith.cmpi eq, %p, %q : index
  vector.print %same : i1
  memref.dealloc %a : memref<i32>
  memref.dealloc %b : memref<i32>
  return
}
