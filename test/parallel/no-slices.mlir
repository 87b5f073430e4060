// A loop that gets no slices is left exactly as it was.
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o %t.after
// RUN: mlir-opt %s | diff - %t.after

// With `threads`, only the first two gain.
// RUN: %cbm-opt %s '--cbm-static-alloc=threads=2 report=%t' -o /dev/null 2> /dev/null
// RUN: %report %t '[b["function"] for b in buffers] == ["unbounded", "many"]'

func.func @unbounded(%n: index) {
  scf.forall (%i) in (%n) {
    // expected-remark @below {{whose trip count has no bound; give 'threads=N'}}
    %a = memref.alloc() : memref<index>
    memref.store %i, %a[] : memref<index>
  }
  return
}

func.func @many() {
  affine.parallel (%i) = (0) to (1000000) {
    // expected-remark @below {{whose 1000000 slices would take 4096000000 bytes; give 'threads=N'}}
    %a = memref.alloc() : memref<512xindex>
    affine.store %i, %a[0] : memref<512xindex>
  }
  return
}

func.func @mapped() {
  scf.forall (%i) in (4) {
    // expected-remark @below {{heap}}
    %a = memref.alloc() : memref<index>
    memref.store %i, %a[] : memref<index>
  } {mapping = [#gpu.thread<x>]}
  return
}

func.func private @on_device() {
  scf.forall (%i) in (4) {
    // expected-remark @below {{heap}}
    %a = memref.alloc() : memref<index>
    memref.store %i, %a[] : memref<index>
  }
  return
}

func.func @launch(%n: index) {
  gpu.launch blocks(%bx, %by, %bz) in (%gx = %n, %gy = %n, %gz = %n)
             threads(%tx, %ty, %tz) in (%sx = %n, %sy = %n, %sz = %n) {
    func.call @on_device() : () -> ()
    gpu.terminator
  }
  return
}

func.func private @remember(memref<index>)

func.func @outliving(%table: memref<4xmemref<index>>) {
  scf.forall (%i) in (4) {
    // expected-remark @below {{stored}}
    %stored = memref.alloc() : memref<index>
    memref.store %stored, %table[%i] : memref<4xmemref<index>>
    // expected-remark @below {{heap}}
    %kept = memref.alloc() : memref<index>
    func.call @remember(%kept) : (memref<index>) -> ()
  }
  return
}

func.func @reduced(%init: memref<index>) -> memref<index> {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %last = scf.parallel (%i) = (%c0) to (%c4) step (%c1) init (%init) -> memref<index> {
    // expected-remark @below {{whose reduction takes buffers}}
    %a = memref.alloc() : memref<index>
    scf.reduce(%a : memref<index>) {
    ^bb0(%left: memref<index>, %right: memref<index>):
      scf.reduce.return %right : memref<index>
    }
  }
  return %last : memref<index>
}
