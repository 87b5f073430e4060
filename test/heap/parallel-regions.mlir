// Instances may run at once, and their number has no bound. The buffer that they
// share is still planned.
// RUN: %compare-all %s --expect 'len(skipped) == 3 and arena_bytes == 32' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o /dev/null
// RUN: not %cbm-opt %s --cbm-static-alloc=strict 2>&1 | FileCheck %s --check-prefix=STRICT
// CHECK:      {{^}}9

func.func private @opaque(index) -> index

func.func private @through_memory(%i: index) -> index {
  // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<index>
  memref.store %i, %cell[] : memref<index>
  %x = memref.load %cell[] : memref<index>
  memref.dealloc %cell : memref<index>
  return %x : index
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %c4 = arith.constant 4 : index
  %n = call @opaque(%c4) : (index) -> index
  %shared = memref.alloc() : memref<4xindex>
  scf.parallel (%i) = (%c0) to (%n) step (%c1) {
    // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
    // expected-remark @below {{heap}}
    %cell = memref.alloc() : memref<index>
    memref.store %i, %cell[] : memref<index>
    %x = memref.load %cell[] : memref<index>
    memref.store %x, %shared[%i] : memref<4xindex>
    memref.dealloc %cell : memref<index>
  }
  scf.forall (%i) in (%n) {
    // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
    // expected-remark @below {{heap}}
    %cell = memref.alloc() : memref<index>
    %x = memref.load %shared[%i] : memref<4xindex>
    memref.store %x, %cell[] : memref<index>
    %y = memref.load %cell[] : memref<index>
    %sum = arith.addi %x, %y : index
    memref.store %sum, %shared[%i] : memref<4xindex>
    memref.dealloc %cell : memref<index>
  }
  affine.parallel (%i) = (0) to (symbol(%n)) {
    %x = func.call @through_memory(%i) : (index) -> index
    %y = memref.load %shared[%i] : memref<4xindex>
    %sum = arith.addi %x, %y : index
    memref.store %sum, %shared[%i] : memref<4xindex>
  }
  %x = memref.load %shared[%c3] : memref<4xindex>
  vector.print %x : index
  memref.dealloc %shared : memref<4xindex>
  return
}
