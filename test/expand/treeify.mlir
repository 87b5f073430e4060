// RUN: %compare %s --cbm-treeify
// RUN: %compare %s --cbm-treeify --cbm-treeify --cbm-dce
// RUN: %compare %s --cbm-static-alloc=expand=full
// RUN: %cbm-opt %s --cbm-treeify | mlir-opt | FileCheck %s

func.func private @opaque(index) -> index

// Three ways, times two, times two, times two; and no block is a join.
// CHECK-LABEL:    @structured
// CHECK-NOT:      {{scf\.|affine\.if|preds:|cf\.br}}
// CHECK-COUNT-24: return
// CHECK-NOT:      {{return|preds:}}
func.func @structured(%x: index) {
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %a = scf.index_switch %x -> index
  case -1 {
    scf.yield %c1 : index
  }
  case 3 {
    scf.yield %c2 : index
  }
  default {
    scf.yield %x : index
  }
  %small = arith.cmpi slt, %x, %c2 : index
  scf.if %small {
    vector.print %a : index
  }
  %b = affine.if affine_set<()[s] : (s - 1 >= 0, s mod 2 == 0)>()[%x] -> index {
    affine.yield %a : index
  } else {
    affine.yield %c1 : index
  }
  %c = scf.execute_region -> index {
    cf.cond_br %small, ^left, ^right
  ^left:
    scf.yield %b : index
  ^right:
    %sum = arith.addi %a, %b : index
    scf.yield %sum : index
  }
  vector.print %c : index
  return
}

// CHECK-LABEL: @both_edges_go_to_one_block
// CHECK:         cf.cond_br %{{.*}}, ^bb1, ^bb2
// CHECK:       ^bb1:
// CHECK-NEXT:    vector.print %arg0
// CHECK:       ^bb2:
// CHECK-NEXT:    vector.print %c2
func.func @both_edges_go_to_one_block(%x: index) {
  %c2 = arith.constant 2 : index
  %small = arith.cmpi slt, %x, %c2 : index
  cf.cond_br %small, ^join(%x : index), ^join(%c2 : index)
^unreachable:
  cf.br ^join(%x : index)
^join(%v: index):
  vector.print %v : index
  return
}

// CHECK-LABEL:   @a_cycle_with_two_entries_is_copied_whole
// CHECK-COUNT-2: return
// CHECK-NOT:     return
func.func @a_cycle_with_two_entries_is_copied_whole(%x: index) {
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %c9 = arith.constant 9 : index
  %small = arith.cmpi slt, %x, %c2 : index
  cf.cond_br %small, ^add(%x : index), ^test(%x : index)
^add(%a: index):
  %next = arith.addi %a, %c2 : index
  cf.br ^test(%next : index)
^test(%b: index):
  %more = arith.addi %b, %c1 : index
  %again = arith.cmpi slt, %more, %c9 : index
  cf.cond_br %again, ^add(%more : index), ^exit
^exit:
  vector.print %more : index
  return
}

// CHECK-LABEL: @a_switch_keeps_all_64_bits
// CHECK:         cf.switch %{{.*}} : i64
// CHECK:           4294967297:
func.func @a_switch_keeps_all_64_bits(%x: index) {
  scf.index_switch %x
  case 4294967297 {
    vector.print %x : index
    scf.yield
  }
  default {
  }
  return
}

// CHECK-LABEL: @main
// CHECK:         scf.for
func.func @main() {
  %first = arith.constant -2 : index
  %c1 = arith.constant 1 : index
  %c5 = arith.constant 5 : index
  scf.for %i = %first to %c5 step %c1 {
    %x = func.call @opaque(%i) : (index) -> index
    func.call @structured(%x) : (index) -> ()
    func.call @both_edges_go_to_one_block(%x) : (index) -> ()
    func.call @a_cycle_with_two_entries_is_copied_whole(%x) : (index) -> ()
  }
  return
}
