// The size of an allocation or of a subview may bound an affine loop. That of a
// buffer chosen at run time may not, nor may a value loaded from a slot.
// RUN: %compare-all %s strict
// RUN: %compare %s --cbm-static-alloc="strict poison values=all"

!buffer = memref<4xindex>
!part = memref<?xindex, strided<[1]>>

func.func @main() {
  %c0 = arith.constant 0 : index
  %c3 = arith.constant 3 : index
  %first = memref.alloc() : !buffer
  linalg.fill ins(%c3 : index) outs(%first : !buffer)
  %last = affine.for %trip = 0 to 3 iter_args(%old = %first) -> !buffer {
    %new = memref.alloc() : !buffer
    %size = memref.dim %new, %c0 : !buffer
    affine.for %i = 0 to %size {
      %x = affine.load %old[3 - %i] : !buffer
      %y = arith.addi %x, %i : index
      affine.store %y, %new[%i] : !buffer
    }
    %part = memref.subview %new[0] [%c3] [1] : !buffer to !part
    %shown = memref.dim %part, %c0 : !part
    affine.for %i = 0 to %shown {
      %x = affine.load %part[%i] : !part
      vector.print %x : index
    }
    affine.yield %new : !buffer
  }
  return
}
