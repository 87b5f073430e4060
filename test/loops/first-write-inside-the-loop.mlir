// %history is first accessed in the loop, after %scratch is dead, and what one
// trip writes must survive the next trip's %scratch.
// RUN: %compare-all %s strict | FileCheck %s
// CHECK: {{^}}100

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %c100 = arith.constant 100 : index
  %history = memref.alloc() : memref<4xindex>
  scf.for %i = %c0 to %c4 step %c1 {
    %scratch = memref.alloc() : memref<4xindex>
    %value = arith.addi %i, %c100 : index
    linalg.fill ins(%value : index) outs(%scratch : memref<4xindex>)
    %x = memref.load %scratch[%i] : memref<4xindex>
    memref.dealloc %scratch : memref<4xindex>
    memref.store %x, %history[%i] : memref<4xindex>
  }
  %first = memref.load %history[%c0] : memref<4xindex>
  vector.print %first : index
  return
}
