// Every constant-bounded loop goes, and the program prints the same.
// RUN: %compare %s --cbm-unroll | FileCheck %s --check-prefix=OUT
// RUN: %compare %s --cbm-unroll --cbm-treeify --cbm-dce
// RUN: %compare %s --cbm-static-alloc=expand=full
// RUN: %cbm-opt %s --cbm-check-bounded --cbm-unroll \
// RUN:   | FileCheck %s --implicit-check-not=.for --implicit-check-not=.if \
// RUN:       --implicit-check-not=index_switch
// RUN: %cbm-opt %s --pass-pipeline='builtin.module(func.func(cbm-unroll))' \
// RUN:   | FileCheck %s --implicit-check-not=.for

func.func private @opaque(index) -> index

// OUT:      20
// OUT-NEXT: 11
func.func @carried_values_swap_and_the_step_does_not_divide(%x: index) {
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %c8 = arith.constant 8 : index
  %c10 = arith.constant 10 : index
  %r:2 = scf.for %i = %c1 to %c8 step %c3 iter_args(%a = %x, %b = %c10) -> (index, index) {
    %sum = arith.addi %a, %i : index
    scf.yield %b, %sum : index, index
  }
  vector.print %r#1 : index
  %less = arith.subi %r#0, %c3 : index
  vector.print %less : index
  return
}

// OUT-NEXT: 12
func.func @zero_trips_give_the_initial_values(%x: index) {
  %c1 = arith.constant 1 : index
  %c5 = arith.constant 5 : index
  %r = scf.for %i = %c5 to %c1 step %c1 iter_args(%a = %x) -> index {
    scf.yield %i : index
  }
  %s = affine.for %i = 3 to 3 iter_args(%a = %r) -> index {
    affine.yield %i : index
  }
  vector.print %s : index
  return
}

// OUT-NEXT: -128
// OUT-NEXT: -28
// OUT-NEXT: 100
// OUT-NEXT: -106
// OUT-NEXT: -56
func.func @narrow_and_unsigned_induction_variables() {
  %min = arith.constant -128 : i8
  %c50 = arith.constant 50 : i8
  %c100 = arith.constant 100 : i8
  %c201 = arith.constant 201 : i8
  scf.for %i = %min to %c50 step %c100 : i8 {
    vector.print %i : i8
  }
  scf.for unsigned %i = %c100 to %c201 step %c50 : i8 {
    vector.print %i : i8
  }
  return
}

// OUT-NEXT: 10
// OUT-NEXT: 20
// CHECK-LABEL: @bounds_from_an_outer_loop_and_from_an_earlier_one
// CHECK:         %[[TEN:.*]] = arith.constant 10 : index
// CHECK:         vector.print %[[TEN]]
func.func @bounds_from_an_outer_loop_and_from_an_earlier_one() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %c5 = arith.constant 5 : index
  %n = scf.for %i = %c0 to %c5 step %c1 iter_args(%a = %c0) -> index {
    %inner = scf.for %j = %c0 to %i step %c1 iter_args(%b = %a) -> index {
      %next = arith.addi %b, %c1 : index
      scf.yield %next : index
    }
    scf.yield %inner : index
  }
  vector.print %n : index
  %m = scf.for %i = %c0 to %n step %c1 iter_args(%a = %c0) -> index {
    %next = arith.addi %a, %c2 : index
    scf.yield %next : index
  }
  vector.print %m : index
  return
}

// OUT-NEXT: 21
// OUT-NEXT: 12
// OUT-NEXT: 13
// OUT-NEXT: 12
// OUT-NEXT: 13
func.func @tiles_and_constant_spans(%x: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %c7 = arith.constant 7 : index
  %buffer = memref.alloc(%c7) : memref<?xindex>
  %size = memref.dim %buffer, %c0 : memref<?xindex>
  affine.for %tile = 0 to %size step 3 {
    affine.for %i = affine_map<(d) -> (d)>(%tile)
        to min affine_map<(d)[n] -> (d + 3, n)>(%tile)[%size] {
      affine.store %i, %buffer[%i] : memref<?xindex>
    }
  }
  %sum = affine.for %i = 0 to 7 iter_args(%a = %c0) -> index {
    %v = affine.load %buffer[%i] : memref<?xindex>
    %next = arith.addi %a, %v : index
    affine.yield %next : index
  }
  vector.print %sum : index
  memref.dealloc %buffer : memref<?xindex>

  affine.for %i = %x to affine_map<()[s] -> (s + 2)>()[%x] {
    vector.print %i : index
  }
  %end = arith.addi %x, %c2 overflow<nsw> : index
  scf.for %i = %x to %end step %c1 {
    vector.print %i : index
  }
  return
}

// OUT-NEXT: 12
// OUT-NEXT: 1
// OUT-NEXT: 1
// OUT-NEXT: 2
func.func @branches_on_the_induction_variable_fold(%x: index) {
  %c0 = arith.constant 0 : index
  affine.for %i = 0 to 3 {
    %first = arith.cmpi eq, %i, %c0 : index
    %v = scf.if %first -> index {
      scf.yield %x : index
    } else {
      scf.yield %i : index
    }
    vector.print %v : index
    scf.index_switch %i
    case 1 {
      affine.if affine_set<(d) : (d - 1 == 0)>(%i) {
        vector.print %i : index
      }
      scf.yield
    }
    default {
    }
  }
  return
}

func.func @main() {
  %c12 = arith.constant 12 : index
  %x = call @opaque(%c12) : (index) -> index
  call @carried_values_swap_and_the_step_does_not_divide(%x) : (index) -> ()
  call @zero_trips_give_the_initial_values(%x) : (index) -> ()
  call @narrow_and_unsigned_induction_variables() : () -> ()
  call @bounds_from_an_outer_loop_and_from_an_earlier_one() : () -> ()
  call @tiles_and_constant_spans(%x) : (index) -> ()
  call @branches_on_the_induction_variable_fold(%x) : (index) -> ()
  return
}
