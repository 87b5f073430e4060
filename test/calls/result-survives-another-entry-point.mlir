// The caller of @produce frees its result, so that one stays on the heap.
// RUN: %compare-all %s --expect 'len(skipped) == 1 and arena_bytes >= 16' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o /dev/null
// CHECK:      {{^}}2
// CHECK-NEXT: {{^}}1

!buffer = memref<4xi32>

func.func @produce(%value: i32) -> !buffer {
  %scratch = memref.alloc() : !buffer
  linalg.fill ins(%value : i32) outs(%scratch : !buffer)
  // expected-remark @below {{heap}}
  %result = memref.alloc() : !buffer
  memref.copy %scratch, %result : !buffer to !buffer
  memref.dealloc %scratch : !buffer
  return %result : !buffer
}

func.func @other() {
  %c0 = arith.constant 0 : index
  %two = arith.constant 2 : i32
  %scratch = memref.alloc() : memref<16xi32>
  linalg.fill ins(%two : i32) outs(%scratch : memref<16xi32>)
  %x = memref.load %scratch[%c0] : memref<16xi32>
  vector.print %x : i32
  memref.dealloc %scratch : memref<16xi32>
  return
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %result = call @produce(%one) : (i32) -> !buffer
  call @other() : () -> ()
  %x = memref.load %result[%c0] : !buffer
  vector.print %x : i32
  memref.dealloc %result : !buffer
  return
}
