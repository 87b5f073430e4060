// Each level keeps a buffer live across the next, so each needs its own bytes.
// RUN: %compare-all %s strict --expect 'arena_bytes >= 24' | FileCheck %s
// CHECK: {{^}}6

func.func private @factorial(%n: index) -> index {
  %c1 = arith.constant 1 : index
  %cell = memref.alloc() : memref<index>
  memref.store %n, %cell[] : memref<index>
  %more = arith.cmpi ugt, %n, %c1 : index
  %rest = scf.if %more -> index {
    %m = arith.subi %n, %c1 : index
    %r = func.call @factorial(%m) : (index) -> index
    scf.yield %r : index
  } else {
    scf.yield %c1 : index
  }
  %x = memref.load %cell[] : memref<index>
  memref.dealloc %cell : memref<index>
  %product = arith.muli %x, %rest : index
  return %product : index
}

func.func private @opaque(index) -> index

func.func @main() {
  %c3 = arith.constant 3 : index
  %n = call @opaque(%c3) : (index) -> index
  %x = call @factorial(%n) {cbm.fuel = 3} : (index) -> index
  vector.print %x : index
  return
}
