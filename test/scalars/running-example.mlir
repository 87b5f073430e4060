// A program of the shape of the paper's running example, through each stage: a
// loop of two trips around a branch becomes a tree of four paths, on which the
// last trip's %t is dead.
// RUN: %cbm-opt %s --cbm-unroll | FileCheck %s --check-prefix=UNROLLED --implicit-check-not=scf.for
// UNROLLED-COUNT-2: scf.if

// RUN: %cbm-opt %s --cbm-unroll --cbm-treeify -o %t.tree
// RUN: grep cf.cond_br %t.tree | count 3
// RUN: not grep preds: %t.tree
// RUN: grep arith.xori %t.tree | count 6
// RUN: %cbm-opt %t.tree --cbm-dce | grep arith.xori | count 2

// RUN: %compare %s --cbm-unroll --cbm-treeify --cbm-dce
// RUN: %compare-all %s values=all packed \
// RUN:   --expect 'strategy == "trivial" or arena_bytes < trivial_bytes'

func.func @example(%a: i16, %b: i16, %c: i16) -> i16 {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %D = arith.extsi %b : i16 to i32
  %result:2 = scf.for %i = %c0 to %c2 step %c1 iter_args(%x = %a, %limit = %c) -> (i16, i16) {
    %less = arith.cmpi slt, %x, %limit : i16
    %y = scf.if %less -> i16 {
      %narrow = arith.trunci %D : i32 to i16
      %sum = arith.addi %x, %narrow : i16
      scf.yield %sum : i16
    } else {
      %difference = arith.subi %x, %c : i16
      scf.yield %difference : i16
    }
    %t = arith.xori %y, %a : i16
    scf.yield %y, %t : i16, i16
  }
  return %result#0 : i16
}

func.func @main() {
  %one = arith.constant 1 : i16
  %four = arith.constant 4 : i16
  %nine = arith.constant 9 : i16
  %0 = call @example(%one, %nine, %four) : (i16, i16, i16) -> i16
  %1 = call @example(%nine, %one, %four) : (i16, i16, i16) -> i16
  %2 = call @example(%one, %one, %nine) : (i16, i16, i16) -> i16
  vector.print %0 : i16
  vector.print %1 : i16
  vector.print %2 : i16
  return
}
