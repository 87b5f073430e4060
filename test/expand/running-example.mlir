// A program in the manner of the paper's running example, with variables of two and four bytes:
// from a loop of two trips, to a tree of four paths, to the tree without its dead variables.
// RUN: %cbm-opt %s --cbm-unroll | FileCheck %s --check-prefix=UNROLLED
// RUN: %cbm-opt %s --cbm-unroll --cbm-treeify | FileCheck %s --check-prefix=TREE
// RUN: %cbm-opt %s --cbm-unroll --cbm-treeify --cbm-dce | FileCheck %s --check-prefix=SWEPT \
// RUN:   --implicit-check-not=arith.muli --implicit-check-not=preds:
// RUN: %compare %s --cbm-unroll --cbm-treeify --cbm-dce
// RUN: %compare %s '--cbm-static-alloc=expand=full strategy=defrag values=all packed report=%t'
// RUN: %report %t 'arena_bytes == max_live_bytes'

// UNROLLED-LABEL:   @example
// UNROLLED-NOT:     scf.for
// UNROLLED-COUNT-2: scf.if
// UNROLLED-NOT:     scf.if

// `%t2` has two copies in the first trip, and four in the second, where only `%t3` uses it.
// TREE-LABEL:   @example
// TREE-COUNT-6: arith.xori
// TREE-NOT:     arith.xori

// SWEPT-LABEL:   @example
// SWEPT-COUNT-2: arith.xori
// SWEPT-NOT:     arith.xori
func.func @example(%a: i16, %b: i16, %c: i16) -> i32 {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %start = arith.extsi %c : i16 to i32
  %r:2 = scf.for %i = %c0 to %c2 step %c1 iter_args(%t = %a, %sum = %start) -> (i16, i32) {
    %less = arith.cmpi slt, %t, %b : i16
    %d = scf.if %less -> i32 {
      %wide = arith.extsi %b : i16 to i32
      scf.yield %wide : i32
    } else {
      %wide = arith.extsi %t : i16 to i32
      scf.yield %wide : i32
    }
    %t2 = arith.xori %t, %c : i16
    %t3 = arith.muli %t2, %t2 : i16
    %next = arith.addi %sum, %d : i32
    scf.yield %t2, %next : i16, i32
  }
  return %r#1 : i32
}

func.func @main() {
  %c1 = arith.constant 1 : i16
  %c5 = arith.constant 5 : i16
  %c9 = arith.constant 9 : i16
  %0 = call @example(%c1, %c5, %c9) : (i16, i16, i16) -> i32
  %1 = call @example(%c9, %c5, %c9) : (i16, i16, i16) -> i32
  %2 = call @example(%c1, %c9, %c5) : (i16, i16, i16) -> i32
  %3 = call @example(%c9, %c1, %c5) : (i16, i16, i16) -> i32
  vector.print %0 : i32
  vector.print %1 : i32
  vector.print %2 : i32
  vector.print %3 : i32
  return
}
