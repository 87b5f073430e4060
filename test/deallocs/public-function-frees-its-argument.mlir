// Callers outside the module need the dealloc, so callers inside must pass heap.
// RUN: %compare-all %s --expect 'len(skipped) == 1' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc | grep memref.dealloc
// CHECK: {{^}}7

func.func @consume(%cell: memref<i32>) {
  %x = memref.load %cell[] : memref<i32>
  vector.print %x : i32
  memref.dealloc %cell : memref<i32>
  return
}

func.func @main() {
  %seven = arith.constant 7 : i32
  %cell = memref.alloc() : memref<i32>
  memref.store %seven, %cell[] : memref<i32>
  call @consume(%cell) : (memref<i32>) -> ()
  return
}
