// Vector, affine and atomic accesses count like memref.load and memref.store.
// RUN: %compare-all %s strict --default 'arena_bytes == 32' | FileCheck %s
// CHECK: {{^}}13

func.func @main() {
  %c0 = arith.constant 0 : index
  %zero = arith.constant 0 : i32
  %one = arith.constant 1 : i32
  %values = arith.constant dense<[1, 2, 3, 4]> : vector<4xi32>
  %a = memref.alloc() : memref<4xi32>
  vector.transfer_write %values, %a[%c0] {in_bounds = [true]} : vector<4xi32>, memref<4xi32>
  %b = memref.alloc() : memref<4xi32>
  affine.vector_store %values, %b[0] : memref<4xi32>, vector<4xi32>
  %old = memref.atomic_rmw addi %one, %a[%c0] : (i32, memref<4xi32>) -> i32
  %read = vector.transfer_read %a[%c0], %zero {in_bounds = [true]} : memref<4xi32>, vector<4xi32>
  %sum = vector.reduction <add>, %read, %old : vector<4xi32> into i32
  %first = affine.load %b[0] : memref<4xi32>
  %total = arith.addi %sum, %first : i32
  vector.print %total : i32
  return
}
