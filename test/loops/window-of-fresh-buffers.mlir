// Fibonacci numbers, each in a buffer of its own: three instances are live.
// RUN: %compare-all %s strict --default 'arena_bytes <= 48' | FileCheck %s
// CHECK: {{^}}144

!buffer = memref<4xi32>

func.func private @opaque(index) -> index

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c10 = arith.constant 10 : index
  %one = arith.constant 1 : i32
  %trips = call @opaque(%c10) : (index) -> index
  %a = memref.alloc() : !buffer
  %b = memref.alloc() : !buffer
  linalg.fill ins(%one : i32) outs(%a : !buffer)
  linalg.fill ins(%one : i32) outs(%b : !buffer)
  %last:2 = scf.for %i = %c0 to %trips step %c1 iter_args(%older = %a, %old = %b) -> (!buffer, !buffer) {
    %new = memref.alloc() : !buffer
    linalg.fill ins(%one : i32) outs(%new : !buffer)
    linalg.add ins(%older, %old : !buffer, !buffer) outs(%new : !buffer)
    memref.dealloc %older : !buffer
    scf.yield %old, %new : !buffer, !buffer
  }
  %x = memref.load %last#1[%c0] : !buffer
  vector.print %x : i32
  memref.dealloc %last#0 : !buffer
  memref.dealloc %last#1 : !buffer
  return
}
