// Only dead code multiplies here.
// RUN: %compare %s --cbm-dce
// RUN: %cbm-opt %s --cbm-dce | FileCheck %s --implicit-check-not=arith.muli

func.func private @opaque(index) -> index

// CHECK-LABEL: @results_and_carried_values
// CHECK-NOT:     memref.
// CHECK:         scf.for {{.*}} -> (index) {
// CHECK:         affine.for {{.*}} -> (index) {
// CHECK:         scf.if %{{.*}} -> (index) {
// CHECK-NOT:     scf.if
func.func @results_and_carried_values(%x: index, %flag: i1) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %unused = memref.alloc() : memref<index>
  %loaded = memref.load %unused[] : memref<index>
  %a:2 = scf.for %i = %c0 to %x step %c1 iter_args(%dead = %loaded, %sum = %x) -> (index, index) {
    %product = arith.muli %dead, %i : index
    %next = arith.addi %sum, %i : index
    scf.yield %product, %next : index, index
  }
  %b:2 = affine.for %i = 0 to %x iter_args(%sum = %a#1, %dead = %a#0) -> (index, index) {
    %product = arith.muli %dead, %i : index
    %next = arith.addi %sum, %i : index
    affine.yield %next, %product : index, index
  }
  %c:2 = scf.if %flag -> (index, index) {
    scf.yield %b#1, %b#0 : index, index
  } else {
    %product = arith.muli %x, %x : index
    scf.yield %product, %x : index, index
  }
  %d = scf.if %flag -> index {
    scf.yield %c#0 : index
  } else {
    scf.yield %x : index
  }
  vector.print %c#1 : index
  return
}

// CHECK-LABEL: @block_arguments_on_a_cycle
// CHECK:       ^bb1(%{{[0-9]+}}: index):
// CHECK:       ^bb2:
// CHECK-NOT:   ^bb3
func.func @block_arguments_on_a_cycle(%x: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  cf.br ^loop(%x, %c0 : index, index)
^loop(%dead: index, %i: index):
  %product = arith.muli %dead, %dead : index
  %next = arith.addi %i, %c1 : index
  %again = arith.cmpi slt, %next, %x : index
  cf.cond_br %again, ^loop(%product, %next : index, index), ^exit(%product : index)
^unreachable:
  vector.print %product : index
  cf.br ^exit(%product : index)
^exit(%ignored: index):
  vector.print %next : index
  return
}

// CHECK-LABEL: @a_loop_that_may_not_end_and_a_call_stay
// CHECK:         scf.while
// CHECK:         call @opaque
func.func @a_loop_that_may_not_end_and_a_call_stay(%x: index, %flag: i1) {
  scf.while : () -> () {
    %product = arith.muli %x, %x : index
    scf.condition(%flag)
  } do {
    scf.yield
  }
  %unused = call @opaque(%x) : (index) -> index
  return
}

func.func @main() {
  %c4 = arith.constant 4 : index
  %true = arith.constant true
  call @results_and_carried_values(%c4, %true) : (index, i1) -> ()
  call @block_arguments_on_a_cycle(%c4) : (index) -> ()
  return
}
