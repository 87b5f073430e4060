// The two bounds come to 72 bytes, but the two sizes to 40.
// RUN: %cbm-opt %s --cbm-static-alloc=report=%t | FileCheck %s --check-prefix=ROLLED
// RUN: %report %t 'arena_bytes == 72'
// ROLLED: scf.for

// Unrolling makes the sizes exact.
// RUN: %compare %s '--cbm-static-alloc=poison capacity=40 report=%t'
// RUN: %report %t 'arena_bytes == 40' 'not skipped'

// Failing that, a bound that nobody asked for gives way to the capacity, but not under `strict`.
// RUN: %compare %s '--cbm-static-alloc=poison capacity=40 expand=none report=%t'
// RUN: %report %t 'arena_bytes == 36' '["capacity" in s["reason"] for s in skipped] == [True]'
// RUN: not %cbm-opt %s '--cbm-static-alloc=capacity=40 expand=none strict' 2>&1 | grep 'needs 72 bytes'

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c10 = arith.constant 10 : index
  scf.for %i = %c1 to %c10 step %c1 {
    %rest = arith.subi %c10, %i : index
    %word = arith.index_cast %i : index to i32
    %front = memref.alloc(%i) : memref<?xi32>
    %back = memref.alloc(%rest) : memref<?xi32>
    linalg.fill ins(%word : i32) outs(%front : memref<?xi32>)
    linalg.fill ins(%word : i32) outs(%back : memref<?xi32>)
    %x = memref.load %front[%c0] : memref<?xi32>
    %y = memref.load %back[%c0] : memref<?xi32>
    %sum = arith.addi %x, %y : i32
    vector.print %sum : i32
    memref.dealloc %front : memref<?xi32>
    memref.dealloc %back : memref<?xi32>
  }
  return
}
