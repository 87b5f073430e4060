// Both regions allocate, and each hands its buffer to the other.
// RUN: %compare-all %s strict --default 'arena_bytes == 8' | FileCheck %s
// CHECK: {{^}}255

!cell = memref<i32>

func.func @main() {
  %one = arith.constant 1 : i32
  %limit = arith.constant 200 : i32
  %start = memref.alloc() : !cell
  memref.store %one, %start[] : !cell
  %end = scf.while (%in = %start) : (!cell) -> !cell {
    %out = memref.alloc() : !cell
    memref.store %one, %out[] : !cell
    %x = memref.load %in[] : !cell
    %y = memref.load %out[] : !cell
    %twice = arith.addi %x, %x : i32
    %next = arith.addi %twice, %y : i32
    memref.store %next, %out[] : !cell
    memref.dealloc %in : !cell
    %more = arith.cmpi ult, %next, %limit : i32
    scf.condition(%more) %out : !cell
  } do {
  ^bb0(%in: !cell):
    %out = memref.alloc() : !cell
    memref.copy %in, %out : !cell to !cell
    memref.dealloc %in : !cell
    scf.yield %out : !cell
  }
  %x = memref.load %end[] : !cell
  vector.print %x : i32
  memref.dealloc %end : !cell
  return
}
