// Bufferization's attribute is refused on anything but an allocation.
// RUN: %cbm-opt %s --cbm-static-alloc=strict -verify-diagnostics | FileCheck %s
// CHECK: memref.view {{.*}} {acme.address = 4096 : i64, acme.bank = 2 : i32} :

func.func @f(%out: memref<8xi32>) {
  %a = memref.alloc() {acme.bank = 2 : i32, acme.address = 4096, bufferization.manual_deallocation} : memref<8xi32>
  memref.copy %a, %out : memref<8xi32> to memref<8xi32>
  return
}
