// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics | FileCheck %s --implicit-check-not=memref.view
// CHECK-COUNT-3: memref.alloc()

func.func private @on_device(%i: index) {
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<index>
  memref.store %i, %cell[] : memref<index>
  memref.dealloc %cell : memref<index>
  return
}

func.func @launch() {
  %c1 = arith.constant 1 : index
  %c8 = arith.constant 8 : index
  // expected-remark @below {{heap}}
  %shared = memref.alloc() : memref<8xindex>
  gpu.launch blocks(%bx, %by, %bz) in (%gx = %c1, %gy = %c1, %gz = %c1)
             threads(%tx, %ty, %tz) in (%sx = %c8, %sy = %c1, %sz = %c1) {
    // expected-remark @below {{heap}}
    %own = memref.alloc() : memref<index>
    memref.store %tx, %own[] : memref<index>
    memref.store %tx, %shared[%tx] : memref<8xindex>
    func.call @on_device(%tx) : (index) -> ()
    gpu.terminator
  }
  return
}
