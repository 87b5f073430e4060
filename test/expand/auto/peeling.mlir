// Each loop has 2,000 trips, and gains by a copy or two of its body.
// RUN: %compare %s '--cbm-static-alloc=poison report=%t' > /dev/null
// RUN: %report %t 'arena_bytes == 100'
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics | FileCheck %s --implicit-check-not=.if

// A loop that says so stays rolled, even if the capacity is then missed.
// RUN: sed 's|} // rolled|} {cbm.rolled}|' %s > %t.rolled
// RUN: %compare %t.rolled '--cbm-static-alloc=poison expand=full report=%t' > /dev/null
// RUN: %report %t 'arena_bytes == 200'
// RUN: not %cbm-opt %t.rolled --cbm-static-alloc=capacity=100 2>&1 | grep 'needs 200 bytes'

!buffer = memref<100xi8>

func.func private @write(%buffer: !buffer, %i: index) {
  %byte = arith.index_cast %i : index to i8
  affine.store %byte, %buffer[7] : !buffer
  return
}

func.func private @read(%buffer: !buffer) {
  %x = affine.load %buffer[7] : !buffer
  vector.print %x : i8
  return
}

// CHECK-LABEL: @first_trips
// CHECK:       affine.for %{{.*}} = 2 to 2000 {
func.func private @first_trips() {
  %c2 = arith.constant 2 : index
  %early = memref.alloc() : !buffer
  call @write(%early, %c2) : (!buffer, index) -> ()
  affine.for %i = 0 to 2000 {
    %starts = arith.cmpi ult, %i, %c2 : index
    scf.if %starts {
      func.call @read(%early) : (!buffer) -> ()
    } else {
      %own = memref.alloc() : !buffer
      func.call @write(%own, %i) : (!buffer, index) -> ()
      func.call @read(%own) : (!buffer) -> ()
    }
  } // rolled
  return
}

// CHECK-LABEL: @last_trip
// CHECK:       affine.for %{{.*}} = 0 to 1999 {
func.func private @last_trip() {
  %late = memref.alloc() : !buffer
  affine.for %i = 0 to 2000 {
    %own = memref.alloc() : !buffer
    func.call @write(%own, %i) : (!buffer, index) -> ()
    affine.if affine_set<(i) : (i - 1999 == 0)>(%i) {
      func.call @write(%late, %i) : (!buffer, index) -> ()
    }
  }
  call @read(%late) : (!buffer) -> ()
  return
}

// CHECK-LABEL: @flag
// CHECK:       affine.for %{{.*}} = 1 to 2000 iter_args
func.func private @flag() {
  %c1 = arith.constant 1 : index
  %true = arith.constant true
  %false = arith.constant false
  %early = memref.alloc() : !buffer
  call @write(%early, %c1) : (!buffer, index) -> ()
  affine.for %i = 0 to 2000 iter_args(%first = %true) -> i1 {
    scf.if %first {
      func.call @read(%early) : (!buffer) -> ()
    }
    %own = memref.alloc() : !buffer
    func.call @write(%own, %i) : (!buffer, index) -> ()
    affine.yield %false : i1
  }
  return
}

// One buffer is written on the even trips, and read on the odd ones before the other starts.
// CHECK-LABEL: @every_other_trip
// CHECK:       affine.for %{{.*}} = 0 to 2000 step 2 {
func.func private @every_other_trip() {
  %c0 = arith.constant 0 : index
  %c2 = arith.constant 2 : index
  affine.for %i = 0 to 2000 {
    %a = memref.alloc() : !buffer
    %b = memref.alloc() : !buffer
    %rest = arith.remui %i, %c2 : index
    %even = arith.cmpi eq, %rest, %c0 : index
    func.call @write(%a, %i) : (!buffer, index) -> ()
    scf.if %even {
      func.call @write(%b, %i) : (!buffer, index) -> ()
      func.call @read(%b) : (!buffer) -> ()
    }
    scf.if %even {
    } else {
      func.call @read(%a) : (!buffer) -> ()
    }
  }
  return
}

// The loop certainly runs, so what the buffer held before it is dead.
// CHECK-LABEL: @overwritten
// CHECK:       affine.for %{{.*}} = 1 to 2000 {
func.func private @overwritten() {
  %c1 = arith.constant 1 : index
  %reused = memref.alloc() : !buffer
  call @write(%reused, %c1) : (!buffer, index) -> ()
  %own = memref.alloc() : !buffer
  call @write(%own, %c1) : (!buffer, index) -> ()
  affine.for %i = 0 to 2000 {
    %byte = arith.index_cast %i : index to i8
    linalg.fill ins(%byte : i8) outs(%reused : !buffer)
  }
  call @read(%reused) : (!buffer) -> ()
  return
}

func.func @main() {
  call @overwritten() : () -> ()
  call @first_trips() : () -> ()
  call @last_trip() : () -> ()
  call @flag() : () -> ()
  call @every_other_trip() : () -> ()
  return
}
