// One memref.alloc has several live instances: from two calls, through a second
// function, and from the trips of a loop.
// RUN: %compare-all %s strict --default 'arena_bytes <= 48' | FileCheck %s
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}32

!buffer = memref<4xi32>

func.func private @opaque(index) -> index

func.func private @make(%value: i32) -> !buffer {
  %buffer = memref.alloc() : !buffer
  linalg.fill ins(%value : i32) outs(%buffer : !buffer)
  return %buffer : !buffer
}

func.func private @doubled(%in: !buffer) -> !buffer {
  %two = arith.constant 2 : i32
  %out = call @make(%two) : (i32) -> !buffer
  linalg.mul ins(%in, %out : !buffer, !buffer) outs(%out : !buffer)
  return %out : !buffer
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %one = arith.constant 1 : i32
  %trips = call @opaque(%c4) : (index) -> index
  %a = call @make(%one) : (i32) -> !buffer
  %b = call @doubled(%a) : (!buffer) -> !buffer
  %c = scf.for %i = %c0 to %trips step %c1 iter_args(%old = %b) -> !buffer {
    %new = func.call @doubled(%old) : (!buffer) -> !buffer
    memref.dealloc %old : !buffer
    scf.yield %new : !buffer
  }
  %x = memref.load %a[%c0] : !buffer
  %y = memref.load %c[%c0] : !buffer
  vector.print %x : i32
  vector.print %y : i32
  memref.dealloc %a : !buffer
  memref.dealloc %c : !buffer
  return
}
