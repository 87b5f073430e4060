// Each dealloc frees %fixed on one path and %sized on the other. Erasing one
// would leak, and keeping it would free the arena. %apart is not involved.
// RUN: %compare-all %s --default 'arena_bytes == 4' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc=expand=none -verify-diagnostics -o /dev/null
// CHECK-COUNT-2: {{^}}2

func.func @either(%first: i1, %size: index) {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %apart = memref.alloc() : memref<i32>
  memref.store %one, %apart[] : memref<i32>
  // expected-remark @below {{heap}}
  %fixed = memref.alloc() : memref<4xi32>
  // expected-remark @below {{heap}}
  %sized = memref.alloc(%size) : memref<?xi32>
  %cast = memref.cast %fixed : memref<4xi32> to memref<?xi32>
  %chosen = arith.select %first, %cast, %sized : memref<?xi32>
  %other = arith.select %first, %sized, %cast : memref<?xi32>
  memref.store %one, %chosen[%c0] : memref<?xi32>
  %x = memref.load %chosen[%c0] : memref<?xi32>
  %y = memref.load %apart[] : memref<i32>
  %sum = arith.addi %x, %y : i32
  vector.print %sum : i32
  memref.dealloc %chosen : memref<?xi32>
  memref.dealloc %other : memref<?xi32>
  memref.dealloc %apart : memref<i32>
  return
}

func.func @main() {
  %c4 = arith.constant 4 : index
  %true = arith.constant true
  %false = arith.constant false
  call @either(%true, %c4) : (i1, index) -> ()
  call @either(%false, %c4) : (i1, index) -> ()
  return
}
