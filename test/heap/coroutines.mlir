// Once it is outlined, a task is a call that returns before the callee is done.
// RUN: %compare %s --optimised --async-to-async-runtime --cbm-static-alloc="poison report=%t.json" | FileCheck %s
// RUN: %report %t.json 'len(buffers) == 1' '["coroutine" in s["reason"] for s in skipped] == [True]'
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}2

func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4xi32>
  memref.store %one, %a[%c0] : memref<4xi32>
  %t = async.execute {
    %x = memref.load %a[%c0] : memref<4xi32>
    vector.print %x : i32
    async.yield
  }
  %b = memref.alloc() : memref<4xi32>
  memref.store %two, %b[%c0] : memref<4xi32>
  async.await %t : !async.token
  %y = memref.load %b[%c0] : memref<4xi32>
  vector.print %y : i32
  memref.dealloc %a : memref<4xi32>
  memref.dealloc %b : memref<4xi32>
  return
}
