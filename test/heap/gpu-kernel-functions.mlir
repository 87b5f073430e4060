// Each thread needs buffers of its own, whether an attribute or an operation
// shows that a device runs the function.
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics | FileCheck %s --implicit-check-not=memref.view
// CHECK: @marked

func.func private @helper(%x: i32) {
  // expected-remark @below {{left on the stack}}
  %own = memref.alloca() : memref<i32>
  memref.store %x, %own[] : memref<i32>
  return
}

func.func @marked(%x: i32) attributes {gpu.kernel} {
  // expected-remark @below {{left on the stack: many threads}}
  %own = memref.alloca() : memref<i32, #gpu.address_space<private>>
  memref.store %x, %own[] : memref<i32, #gpu.address_space<private>>
  // expected-remark @below {{left on the heap: many threads}}
  %shared = memref.alloc() : memref<i32, #gpu.address_space<workgroup>>
  memref.store %x, %shared[] : memref<i32, #gpu.address_space<workgroup>>
  call @helper(%x) : (i32) -> ()
  return
}

func.func @unmarked() {
  %thread = gpu.thread_id x
  // expected-remark @below {{left on the stack: many threads}}
  %own = memref.alloca() : memref<index>
  memref.store %thread, %own[] : memref<index>
  return
}
