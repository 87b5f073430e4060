// C can call a private function through its wrapper, and will free the result.
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics | FileCheck %s
// CHECK: func.func private @make() -> memref<i32>

func.func private @make() -> memref<i32> attributes {llvm.emit_c_interface} {
  // expected-remark @below {{an entry point returns it}}
  %cell = memref.alloc() : memref<i32>
  return %cell : memref<i32>
}

func.func @main() {
  %cell = call @make() : () -> memref<i32>
  memref.dealloc %cell : memref<i32>
  return
}
