// RUN: %cbm-opt %s --cbm-shrink --verify-diagnostics --split-input-file | FileCheck %s

!flat = memref<?xf32, strided<[1], offset: ?>>
!map = memref<32x32xf32>
func.func private @read(index, index, !flat) attributes {cbm.nocapture}
func.func private @use(!map) attributes {cbm.nocapture}

// CHECK-LABEL: func.func @reasons
// CHECK-NOT:     scf.for
func.func @reasons(%out: !map, %n: index, %flag: i1) {
  %c0 = arith.constant 0 : index
  %all = arith.constant 1024 : index
  scf.if %flag {
    %in = memref.alloc() : !map
    %flat = memref.reinterpret_cast %in to offset: [%c0], sizes: [%all], strides: [1] : !map to !flat
    // expected-remark @below {{the input from 'read' is read whole: an operation that cannot be cut into steps needs it}}
    func.call @read(%c0, %all, %flat) {cbm.source} : (index, index, !flat) -> ()
    // expected-note @below {{this is the operation}}
    func.call @use(%in) : (!map) -> ()
  }
  scf.if %flag {
    %in = memref.alloc() : !map
    %flat = memref.reinterpret_cast %in to offset: [%c0], sizes: [%all], strides: [1] : !map to !flat
    // expected-remark @below {{an operation does not go through it from the first row to the last}}
    func.call @read(%c0, %all, %flat) {cbm.source} : (index, index, !flat) -> ()
    // expected-note @below {{this is the operation}}
    linalg.generic {indexing_maps = [affine_map<(i, j) -> (31 - i, j)>, affine_map<(i, j) -> (i, j)>],
                    iterator_types = ["parallel", "parallel"]} ins(%in : !map) outs(%out : !map) {
    ^bb0(%x: f32, %old: f32):
      linalg.yield %x : f32
    }
  }
  scf.if %flag {
    %in = memref.alloc() : !map
    %flat = memref.reinterpret_cast %in to offset: [%c0], sizes: [%all], strides: [1] : !map to !flat
    // expected-remark @below {{it does not ask for all of its buffer, by constants}}
    func.call @read(%c0, %n, %flat) {cbm.source} : (index, index, !flat) -> ()
    linalg.sqrt ins(%in : !map) outs(%out : !map)
  }
  scf.if %flag {
    %flat = memref.reinterpret_cast %out to offset: [%c0], sizes: [%all], strides: [1] : !map to !flat
    // expected-remark @below {{its buffer is no plain allocation}}
    func.call @read(%c0, %all, %flat) {cbm.source} : (index, index, !flat) -> ()
  }
  scf.if %flag {
    %in = memref.alloc() : !map
    %flat = memref.reinterpret_cast %in to offset: [%c0], sizes: [%all], strides: [1] : !map to !flat
    // expected-remark @below {{its function is called again in the same block}}
    func.call @read(%c0, %all, %flat) {cbm.source} : (index, index, !flat) -> ()
    linalg.sqrt ins(%in : !map) outs(%out : !map)
    func.call @read(%c0, %all, %flat) : (index, index, !flat) -> ()
  }
  scf.if %flag {
    %in = memref.alloc() : !map
    // expected-remark @below {{its last arguments must be two indices and a}}
    func.call @use(%in) {cbm.source} : (!map) -> ()
  }
  return
}

// -----

!flat = memref<?xf32, strided<[1], offset: ?>>
func.func private @read(index, index, !flat)

// One that nothing uses is still read, a row at a time.
// CHECK-LABEL: func.func @unused
// CHECK:         scf.for
// CHECK:           memref.alloc() : memref<32xf32>
// CHECK:           call @read
func.func @unused() {
  %c0 = arith.constant 0 : index
  %all = arith.constant 1024 : index
  %in = memref.alloc() : memref<1x32x32xf32>
  %flat = memref.reinterpret_cast %in to offset: [%c0], sizes: [%all], strides: [1] : memref<1x32x32xf32> to !flat
  call @read(%c0, %all, %flat) {cbm.source} : (index, index, !flat) -> ()
  return
}
