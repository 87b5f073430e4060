// No bound is known of a size that is a sum of the two before it, but unrolling makes each exact.
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics | grep scf.for
// RUN: %compare %s '--cbm-static-alloc=strict poison report=%t' > /dev/null
// RUN: %report %t 'arena_bytes == 10946'

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c20 = arith.constant 20 : index
  // expected-remark @below {{more expansion would plan 1 of the allocations that stay}}
  scf.for %i = %c0 to %c20 step %c1 iter_args(%old = %c1, %size = %c1) -> (index, index) {
    // expected-remark @below {{its size is dynamic}}
    %buffer = memref.alloc(%size) : memref<?xi8>
    %byte = arith.index_cast %i : index to i8
    linalg.fill ins(%byte : i8) outs(%buffer : memref<?xi8>)
    %x = memref.load %buffer[%c0] : memref<?xi8>
    vector.print %x : i8
    memref.dealloc %buffer : memref<?xi8>
    %next = arith.addi %old, %size : index
    scf.yield %size, %next : index, index
  }
  return
}
