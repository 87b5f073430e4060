// The task may run at any time before the await, so neither what it allocates
// nor what it captures may share bytes with %later.
// RUN: %cbm-opt %s --cbm-static-alloc=poison -verify-diagnostics -o %t.mlir
// RUN: mlir-opt %t.mlir --async-to-async-runtime --async-runtime-ref-counting --convert-async-to-llvm \
// RUN:   | %lower | %jit -O0 -shared-libs=%mlir-prefix/lib/libmlir_async_runtime.so | FileCheck %s
// CHECK:      {{^}}7
// CHECK-NEXT: {{^}}1

func.func @main() {
  %one = arith.constant 1 : i32
  %seven = arith.constant 7 : i32
  // expected-remark @below {{heap}}
  %captured = memref.alloc() : memref<i32>
  memref.store %seven, %captured[] : memref<i32>
  %token = async.execute {
    // expected-remark @below {{heap}}
    %own = memref.alloc() : memref<i32>
    memref.copy %captured, %own : memref<i32> to memref<i32>
    %x = memref.load %own[] : memref<i32>
    vector.print %x : i32
    memref.dealloc %own : memref<i32>
    async.yield
  }
  %later = memref.alloc() : memref<i32>
  memref.store %one, %later[] : memref<i32>
  async.await %token : !async.token
  %y = memref.load %later[] : memref<i32>
  vector.print %y : i32
  memref.dealloc %later : memref<i32>
  memref.dealloc %captured : memref<i32>
  return
}
