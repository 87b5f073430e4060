// A reducer may use values of the loop's body. Chunks are made only if all instances agree on them.
// RUN: %compare %s --optimised '--cbm-static-alloc=poison threads=2 report=%t' > /dev/null
// RUN: %report %t '[(b["function"], b["size"]) for b in buffers] == [("invariant", 2 * 8)]' \
// RUN:   '["cannot be divided" in s["reason"] for s in skipped] == [True, True]'
// RUN: %compare %s '--cbm-static-alloc=strict poison' > /dev/null

func.func private @invariant(%limit: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c8 = arith.constant 8 : index
  %sum = scf.parallel (%i) = (%c0) to (%c8) step (%c1) init (%c0) -> index {
    %c2 = arith.constant 2 : index
    %modulus = arith.divui %limit, %c2 : index
    %cell = memref.alloc() : memref<index>
    memref.store %i, %cell[] : memref<index>
    %x = memref.load %cell[] : memref<index>
    memref.dealloc %cell : memref<index>
    scf.reduce(%x : index) {
    ^bb0(%a: index, %b: index):
      %both = arith.addi %a, %b : index
      %rest = arith.remui %both, %modulus : index
      scf.reduce.return %rest : index
    }
  }
  vector.print %sum : index
  return
}

func.func private @varying() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c8 = arith.constant 8 : index
  %by_counter = scf.parallel (%i) = (%c0) to (%c8) step (%c1) init (%c0) -> index {
    %cell = memref.alloc() : memref<index>
    memref.store %i, %cell[] : memref<index>
    %x = memref.load %cell[] : memref<index>
    scf.reduce(%x : index) {
    ^bb0(%a: index, %b: index):
      %both = arith.maxui %a, %b : index
      %most = arith.maxui %both, %i : index
      scf.reduce.return %most : index
    }
  }
  %by_load = scf.parallel (%i) = (%c0) to (%c8) step (%c1) init (%c0) -> index {
    %cell = memref.alloc() : memref<index>
    memref.store %i, %cell[] : memref<index>
    %x = memref.load %cell[] : memref<index>
    scf.reduce(%x : index) {
    ^bb0(%a: index, %b: index):
      %both = arith.maxui %a, %b : index
      %most = arith.maxui %both, %x : index
      scf.reduce.return %most : index
    }
  }
  vector.print %by_counter : index
  vector.print %by_load : index
  return
}

func.func private @opaque(index) -> index

func.func @main() {
  %c22 = arith.constant 22 : index
  %limit = call @opaque(%c22) : (index) -> index
  call @invariant(%limit) : (index) -> ()
  call @varying() : () -> ()
  return
}
