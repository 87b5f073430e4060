// The arena and its views become C that other C can call, with no heap.

// RUN: split-file %s %t
// RUN: %cbm-opt %t/f.mlir --cbm-static-alloc --cbm-to-emitc | mlir-translate --mlir-to-cpp > %t/f.c
// RUN: FileCheck %s --input-file=%t/f.c --check-prefix=SOURCE --implicit-check-not=malloc
// RUN: gcc -std=c99 -O2 -Wall -Wextra -pedantic -Werror %t/main.c -o %t/run
// RUN: %t/run | FileCheck %s

// SOURCE: static union { int8_t bytes[32]; {{.*}}float as_f32[8];{{.*}} } cbm_arena_
// SOURCE: void f(float *, float *);
// SOURCE: void ends(int32_t *, size_t, size_t, size_t, int32_t *, int32_t *);

// CHECK: 0 49
// CHECK: 11 15
// CHECK: told 3 2.5
// CHECK: trap: too few

//--- f.mlir
func.func @f(%x: memref<8xf32>, %y: memref<8xf32>) {
  %t = memref.alloc() : memref<8xf32>
  linalg.mul ins(%x, %x : memref<8xf32>, memref<8xf32>) outs(%t : memref<8xf32>)
  memref.copy %t, %y : memref<8xf32> to memref<8xf32>
  return
}

// What the type leaves open follows the pointer, and several results go through pointers.
func.func @ends(%x: memref<?xi32, strided<[?], offset: ?>>) -> (i32, i32) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %n = memref.dim %x, %c0 : memref<?xi32, strided<[?], offset: ?>>
  %some = arith.cmpi ne, %n, %c0 : index
  cf.assert %some, "too few"
  %last = arith.subi %n, %c1 : index
  %a = memref.load %x[%c0] : memref<?xi32, strided<[?], offset: ?>>
  %b = memref.load %x[%last] : memref<?xi32, strided<[?], offset: ?>>
  return %a, %b : i32, i32
}

memref.global constant @table : memref<4xf32> = dense_resource<table>
func.func private @tell(index, memref<?xf32, strided<[1], offset: ?>> {cbm.c_type = "const float *"})

func.func @relay(%from: index, %unused: f32) {
  %c3 = arith.constant 3 : index
  %table = memref.get_global @table : memref<4xf32>
  %rest = memref.subview %table[%from] [%from] [1] : memref<4xf32> to memref<?xf32, strided<[1], offset: ?>>
  call @tell(%c3, %rest) : (index, memref<?xf32, strided<[1], offset: ?>>) -> ()
  return
}

{-#
  dialect_resources: { builtin: { table: "0x040000000000003F0000C03F0000204000000000" } }
#-}

//--- main.c
#include <stdio.h>
#include <stdlib.h>
#define CBM_TRAP(message) printf("trap: %s\n", message), exit(0)
#include "f.c"

void tell(size_t number, const float *first) { printf("told %d %g\n", (int)number, *first); }

int main(void) {
  float x[8] = {0, 1, 2, 3, 4, 5, 6, 7}, y[8];
  int32_t numbers[] = {10, 11, 12, 13, 14, 15}, first, last;
  f(x, y);
  printf("%g %g\n", y[0], y[7]);
  ends(numbers, 1, 3, 2, &first, &last);
  printf("%d %d\n", (int)first, (int)last);
  relay(2, table[0]);
  ends(numbers, 0, 0, 1, &first, &last);
  return 1;
}
