// An unregistered operation may keep or free its operands, and may run its
// regions in any way. The buffer that none of them sees is still planned.
// RUN: %cbm-opt %s --allow-unregistered-dialect --cbm-static-alloc=report=%t.json -verify-diagnostics \
// RUN:   | FileCheck %s
// RUN: %report %t.json 'arena_bytes == 4' 'len(skipped) == 4' \
// RUN:   'all("unknown-operations.mlir:" in s["location"] and s["reason"] for s in skipped)'

func.func @unknown(%value: i32) -> (i32, tensor<i32>) {
  // CHECK: memref.alloc()
  // expected-remark @below {{heap}}
  %operand = memref.alloc() : memref<i32>
  "other.consume"(%operand) : (memref<i32>) -> ()

  // CHECK: memref.alloc()
  // expected-remark @below {{heap}}
  %captured = memref.alloc() : memref<i32>
  "other.later"() ({
    // CHECK: memref.alloc()
    // expected-remark @below {{heap}}
    %inside = memref.alloc() : memref<i32>
    memref.copy %captured, %inside : memref<i32> to memref<i32>
    "other.end"() : () -> ()
  }) : () -> ()

  // CHECK: memref.alloc()
  // expected-remark @below {{heap}}
  %behind_tensor = memref.alloc() : memref<i32>
  %tensor = bufferization.to_tensor %behind_tensor : memref<i32> to tensor<i32>

  // CHECK: memref.view
  %plain = memref.alloc() : memref<i32>
  memref.store %value, %plain[] : memref<i32>
  "other.nothing"() : () -> ()
  %x = memref.load %plain[] : memref<i32>
  return %x, %tensor : i32, tensor<i32>
}
