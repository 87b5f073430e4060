// The trips are counted, not built: the memory limit is a fraction of what
// max-ops operations take.
// RUN: not prlimit --data=200000000 %cbm-opt %s --mlir-disable-threading \
// RUN:   --cbm-static-alloc=expand=full 2>&1 | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc=strict | grep 'memref<8xi8>'

func.func @forever() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %trips = arith.constant 1000000000000 : index
  // CHECK: .mlir:[[@LINE+2]]:3: error: {{.*}}max-ops
  // CHECK-SAME: expand=auto
  scf.for %i = %c0 to %trips step %c1 {
    %cell = memref.alloc() : memref<index>
    memref.store %i, %cell[] : memref<index>
    %x = memref.load %cell[] : memref<index>
    vector.print %x : index
    memref.dealloc %cell : memref<index>
  }
  return
}
