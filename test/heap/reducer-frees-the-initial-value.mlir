// RUN: %compare-all %s | FileCheck %s
// CHECK: {{^}}6

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %init = memref.alloc() : memref<index>
  memref.store %c0, %init[] : memref<index>
  %sum = scf.parallel (%i) = (%c0) to (%c4) step (%c1) init (%init) -> memref<index> {
    %part = memref.alloc() : memref<index>
    memref.store %i, %part[] : memref<index>
    scf.reduce(%part : memref<index>) {
    ^bb0(%lhs: memref<index>, %rhs: memref<index>):
      %x = memref.load %lhs[] : memref<index>
      %y = memref.load %rhs[] : memref<index>
      %s = arith.addi %x, %y : index
      memref.store %s, %rhs[] : memref<index>
      memref.dealloc %lhs : memref<index>
      scf.reduce.return %rhs : memref<index>
    }
  }
  %r = memref.load %sum[] : memref<index>
  vector.print %r : index
  return
}
