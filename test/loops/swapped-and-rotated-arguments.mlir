// RUN: %compare-all %s strict --default 'arena_bytes == 24' | FileCheck %s
// CHECK:      {{^}}6
// CHECK-NEXT: {{^}}5

!cell = memref<index>

func.func private @opaque(index) -> index

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c5 = arith.constant 5 : index

  %ping = memref.alloc() : !cell
  %pong = memref.alloc() : !cell
  memref.store %c1, %ping[] : !cell
  %swapped:2 = scf.for %i = %c0 to %c5 step %c1 iter_args(%from = %ping, %to = %pong) -> (!cell, !cell) {
    memref.store %c1, %to[] : !cell
    %x = memref.load %from[] : !cell
    %y = memref.load %to[] : !cell
    %sum = arith.addi %x, %y : index
    memref.store %sum, %to[] : !cell
    scf.yield %to, %from : !cell, !cell
  }
  %count = memref.load %swapped#0[] : !cell
  vector.print %count : index
  memref.dealloc %swapped#0 : !cell
  memref.dealloc %swapped#1 : !cell

  %trips = call @opaque(%c5) : (index) -> index
  %a = memref.alloc() : !cell
  %b = memref.alloc() : !cell
  %c = memref.alloc() : !cell
  memref.store %c1, %a[] : !cell
  memref.store %c1, %b[] : !cell
  memref.store %c1, %c[] : !cell
  %rotated:3 = scf.for %i = %c0 to %trips step %c1 iter_args(%p = %a, %q = %b, %r = %c) -> (!cell, !cell, !cell) {
    %x = memref.load %p[] : !cell
    %y = memref.load %q[] : !cell
    %sum = arith.addi %x, %y : index
    memref.store %sum, %p[] : !cell
    scf.yield %q, %r, %p : !cell, !cell, !cell
  }
  %term = memref.load %rotated#2[] : !cell
  vector.print %term : index
  memref.dealloc %a : !cell
  memref.dealloc %b : !cell
  memref.dealloc %c : !cell
  return
}
