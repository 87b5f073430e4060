// Each call here has exactly the fuel that it needs.
// RUN: %compare %s --cbm-check-bounded --cbm-unroll --cbm-check-bounded | FileCheck %s --check-prefix=OUT
// RUN: %cbm-opt %s --cbm-unroll | FileCheck %s --implicit-check-not=cbm.fuel
// RUN: %compare-all %s strict

// With less, the program stops. Its message, and what it printed before, come through a pipe.
// RUN: sed 's/cbm.fuel = 5/cbm.fuel = 4/' %s | %cbm-opt --cbm-static-alloc | %lower > %t.outer
// RUN: not --crash %jit %t.outer | FileCheck %s --check-prefix=OUTER
// OUTER:      120
// OUTER-NEXT: cbm: out of fuel in a call to @even
// RUN: sed 's/cbm.fuel = 3/cbm.fuel = 2/' %s | %cbm-opt --cbm-static-alloc | %lower > %t.inner
// RUN: not --crash %jit %t.inner | FileCheck %s --check-prefix=INNER
// INNER: cbm: out of fuel in a call to @factorial

// The original is called without fuel, and stays as the first level.
// CHECK:     func.func private @factorial.fuel3(
// CHECK:       call @factorial.fuel2(
// CHECK:     func.func private @factorial.fuel0(
// CHECK:       cf.assert
// CHECK:     func.func @factorial(
// CHECK:       call @factorial.fuel3(
func.func @factorial(%n: index) -> index {
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %kept = memref.alloc() : memref<index>
  memref.store %n, %kept[] : memref<index>
  %last = arith.cmpi ule, %n, %c2 : index
  %rest = scf.if %last -> index {
    scf.yield %c1 : index
  } else {
    %less = arith.subi %n, %c1 : index
    %r = func.call @factorial(%less) {cbm.fuel = 3} : (index) -> index
    scf.yield %r : index
  }
  %again = memref.load %kept[] : memref<index>
  memref.dealloc %kept : memref<index>
  %product = arith.muli %again, %rest : index
  return %product : index
}

// These two are private and only ever called with fuel, so their copies replace them.
// CHECK-NOT: {{@even\(|@odd\(}}
func.func private @even(%n: index) -> memref<index> {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %zero = arith.cmpi eq, %n, %c0 : index
  cf.cond_br %zero, ^yes, ^recur
^yes:
  %answer = memref.alloc() : memref<index>
  memref.store %c1, %answer[] : memref<index>
  return %answer : memref<index>
^recur:
  %less = arith.subi %n, %c1 : index
  %r = call @odd(%less) : (index) -> memref<index>
  return %r : memref<index>
}

func.func private @odd(%n: index) -> memref<index> {
  %c1 = arith.constant 1 : index
  %less = arith.subi %n, %c1 : index
  %r = call @even(%less) : (index) -> memref<index>
  return %r : memref<index>
}

// OUT:      120
// OUT-NEXT: 1
func.func @main() {
  %c4 = arith.constant 4 : index
  %c5 = arith.constant 5 : index
  %f = call @factorial(%c5) : (index) -> index
  vector.print %f : index
  %e = call @even(%c4) {cbm.fuel = 5 : i32} : (index) -> memref<index>
  %v = memref.load %e[] : memref<index>
  vector.print %v : index
  memref.dealloc %e : memref<index>
  return
}
