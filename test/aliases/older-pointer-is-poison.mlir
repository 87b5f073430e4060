// The slot of %new is chosen by the address of %prev.
// RUN: %compare %s --optimised --cbm-static-alloc="strict poison" | FileCheck %s
// CHECK: {{^}}5

func.func private @trips() -> index attributes {no_inline} {
  %n = arith.constant 5 : index
  return %n : index
}
func.func @sum(%n: index) -> i32 attributes {no_inline} {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %one = arith.constant 1 : i32
  %none = ub.poison : memref<4xi32>
  %last = scf.for %i = %c0 to %n step %c1 iter_args(%prev = %none) -> memref<4xi32> {
    %new = memref.alloc() : memref<4xi32>
    memref.store %one, %new[%c0] : memref<4xi32>
    %later = arith.cmpi ne, %i, %c0 : index
    scf.if %later {
      %p = memref.load %prev[%c0] : memref<4xi32>
      %q = memref.load %new[%c0] : memref<4xi32>
      %s = arith.addi %p, %q : i32
      memref.store %s, %new[%c0] : memref<4xi32>
    }
    scf.yield %new : memref<4xi32>
  }
  %r = memref.load %last[%c0] : memref<4xi32>
  return %r : i32
}
func.func @main() {
  %n = call @trips() : () -> index
  %r = call @sum(%n) : (index) -> i32
  vector.print %r : i32
  return
}
