// Two trips a round give the carried buffer and its successor a slot each, so only one is live
// beside the temporary. Full unrolling would pass max-ops.
// RUN: %compare %s '--cbm-static-alloc=poison max-ops=1000 report=%t'
// RUN: %report %t 'arena_bytes == 400' 'len(skipped) == 0'
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s

// CHECK:     %[[STEP:.*]] = arith.constant 2 : index
// CHECK:     scf.for {{.*}} step %[[STEP]]
// CHECK-NOT: scf.for
func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %trips = arith.constant 10001 : index
  %one = arith.constant 1 : i8
  %first = memref.alloc() : memref<100xi8>
  linalg.fill ins(%one : i8) outs(%first : memref<100xi8>)
  %last = scf.for %i = %c0 to %trips step %c1 iter_args(%old = %first) -> memref<100xi8> {
    %temp = memref.alloc() : memref<300xi8>
    linalg.fill ins(%one : i8) outs(%temp : memref<300xi8>)
    memref.dealloc %temp : memref<300xi8>
    %new = memref.alloc() : memref<100xi8>
    memref.copy %old, %new : memref<100xi8> to memref<100xi8>
    %v = memref.load %old[%c0] : memref<100xi8>
    %low = arith.index_cast %i : index to i8
    %sum = arith.addi %v, %low : i8
    memref.store %sum, %new[%c0] : memref<100xi8>
    memref.dealloc %old : memref<100xi8>
    scf.yield %new : memref<100xi8>
  }
  %v = memref.load %last[%c0] : memref<100xi8>
  vector.print %v : i8
  memref.dealloc %last : memref<100xi8>
  return
}
