// Each call of @make must give out a new address, since nothing frees the last.
// RUN: %cbm-opt %s --split-input-file --cbm-static-alloc -verify-diagnostics | not grep __cbm_arena

func.func private @address_of_new() -> index {
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<i32>
  %address = memref.extract_aligned_pointer_as_index %cell : memref<i32> -> index
  return %address : index
}

func.func @make() -> index {
  %address = call @address_of_new() : () -> index
  return %address : index
}

// -----

func.func @make() -> memref<index> {
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<i32>
  %address = memref.extract_aligned_pointer_as_index %cell : memref<i32> -> index
  // expected-remark @below {{heap}}
  %box = memref.alloc() : memref<index>
  memref.store %address, %box[] : memref<index>
  return %box : memref<index>
}

// -----

memref.global @saved : memref<index> = uninitialized

func.func private @save(%address: index) {
  %saved = memref.get_global @saved : memref<index>
  memref.store %address, %saved[] : memref<index>
  return
}

func.func @make() {
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<i32>
  %address = memref.extract_aligned_pointer_as_index %cell : memref<i32> -> index
  call @save(%address) : (index) -> ()
  return
}

// -----

func.func @make(%value: i32, %trips: index) -> index {
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<i32>
  %address = memref.extract_aligned_pointer_as_index %cell : memref<i32> -> index
  %result = affine.for %i = 0 to %trips iter_args(%carried = %address) -> index {
    memref.store %value, %cell[] : memref<i32>
    affine.yield %carried : index
  }
  return %result : index
}
