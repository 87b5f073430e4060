// The best buffer so far may be any number of trips old, so taking turns
// between two slots would overwrite it.
// RUN: %compare-all %s strict | FileCheck %s
// CHECK: {{^}}6

!cell = memref<index>

func.func private @opaque(index) -> index

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c7 = arith.constant 7 : index
  %c12 = arith.constant 12 : index
  %trips = call @opaque(%c12) : (index) -> index
  %none = memref.alloc() : !cell
  memref.store %c0, %none[] : !cell
  %winner = scf.for %i = %c0 to %trips step %c1 iter_args(%best = %none) -> !cell {
    %candidate = memref.alloc() : !cell
    %score = arith.remui %i, %c7 : index
    memref.store %score, %candidate[] : !cell
    %record = memref.load %best[] : !cell
    %better = arith.cmpi ugt, %score, %record : index
    %next = scf.if %better -> !cell {
      memref.dealloc %best : !cell
      scf.yield %candidate : !cell
    } else {
      memref.dealloc %candidate : !cell
      scf.yield %best : !cell
    }
    scf.yield %next : !cell
  }
  %x = memref.load %winner[] : !cell
  vector.print %x : index
  memref.dealloc %winner : !cell
  return
}
