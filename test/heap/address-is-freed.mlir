// The buffer is freed through a pointer rebuilt from its address.
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics | not grep __cbm_arena

func.func @main() {
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<i32>
  %address = memref.extract_aligned_pointer_as_index %cell : memref<i32> -> index
  %again = builtin.unrealized_conversion_cast %address : index to memref<i32>
  memref.dealloc %again : memref<i32>
  return
}
