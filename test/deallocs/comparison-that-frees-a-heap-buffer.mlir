// The comparison decides a dealloc that stays, so its answer matters: %early
// must not give its bytes to %late, though its contents are dead by then.
// RUN: %compare-all %s --expect 'len(skipped) == 1' --default 'arena_bytes == 8' | FileCheck %s
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}2

func.func private @opaque(index) -> index

func.func @main() {
  %c4 = arith.constant 4 : index
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %size = call @opaque(%c4) : (index) -> index
  %heap = memref.alloc(%size) : memref<?xi32>

  %early = memref.alloc() : memref<i32>
  memref.store %one, %early[] : memref<i32>
  %x = memref.load %early[] : memref<i32>
  vector.print %x : i32
  %late = memref.alloc() : memref<i32>
  memref.store %two, %late[] : memref<i32>
  %y = memref.load %late[] : memref<i32>
  vector.print %y : i32

  %p = memref.extract_aligned_pointer_as_index %early : memref<i32> -> index
  %q = memref.extract_aligned_pointer_as_index %late : memref<i32> -> index
  %distinct = arith.cmpi ne, %p, %q : index
  scf.if %distinct {
    memref.dealloc %heap : memref<?xi32>
  }
  memref.dealloc %early : memref<i32>
  memref.dealloc %late : memref<i32>
  return
}
