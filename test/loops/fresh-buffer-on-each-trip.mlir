// Each trip reverses the carried buffer into a fresh one, so two instances of
// one memref.alloc are live together.
// RUN: %compare-all %s strict --default 'arena_bytes == 64' | FileCheck %s
// CHECK:      {{^}}0
// CHECK-NEXT: {{^}}8
// CHECK-NEXT: {{^}}6

!buffer = memref<4xindex>

func.func @reverse(%trips: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %first = memref.alloc() : !buffer
  affine.for %i = 0 to 4 {
    affine.store %i, %first[%i] : !buffer
  }
  %last = scf.for %trip = %c0 to %trips step %c1 iter_args(%old = %first) -> !buffer {
    %new = memref.alloc() : !buffer
    affine.for %i = 0 to 4 {
      %x = affine.load %old[3 - %i] : !buffer
      %y = arith.addi %x, %c1 : index
      affine.store %y, %new[%i] : !buffer
    }
    memref.dealloc %old : !buffer
    scf.yield %new : !buffer
  }
  %x = memref.load %last[%c0] : !buffer
  vector.print %x : index
  memref.dealloc %last : !buffer
  return
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %c5 = arith.constant 5 : index
  %c6 = arith.constant 6 : index
  call @reverse(%c0) : (index) -> ()
  call @reverse(%c5) : (index) -> ()
  call @reverse(%c6) : (index) -> ()
  return
}
