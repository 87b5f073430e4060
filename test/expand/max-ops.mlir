// Any of these would take hours, or all memory, if it were cloned before it was counted.
// RUN: %cbm-opt %s --split-input-file --verify-diagnostics --cbm-static-alloc=expand=full
// RUN: not %cbm-opt %s --split-input-file --cbm-unroll --cbm-treeify 2>&1 | FileCheck %s
// CHECK-COUNT-5: error: {{.*}} max-ops=5000000
// RUN: %cbm-opt %s --split-input-file --cbm-static-alloc -o /dev/null

func.func @one_loop() {
  // expected-error @below {{unrolling would grow the program past max-ops=5000000 operations; raise max-ops, or plan with expand=auto}}
  affine.for %i = 0 to 1000000000000 {}
  return
}

// -----

func.func @nested() {
  // expected-error @below {{max-ops}}
  affine.for %i = 0 to 1000000 {
    affine.for %j = 0 to 1000000 {}
  }
  return
}

// -----

func.func @triangular_with_a_branch_and_a_sum() -> index {
  %c0 = arith.constant 0 : index
  // expected-error @below {{max-ops}}
  %r = affine.for %i = 0 to 1000000 iter_args(%a = %c0) -> index {
    %s = affine.for %j = 0 to affine_map<(d) -> (d)>(%i) iter_args(%b = %a) -> index {
      affine.if affine_set<(d) : (d mod 2 == 0)>(%j) {
        vector.print %j : index
      }
      %next = arith.addi %b, %j : index
      affine.yield %next : index
    }
    affine.yield %s : index
  }
  return %r : index
}

// -----

func.func @a_count_that_overflows() {
  affine.for %i = 0 to 4294967296 {
    // expected-error @below {{max-ops}}
    affine.for %j = 0 to 4294967296 {}
  }
  return
}

// -----

func.func @two_to_the_sixty_paths(%flag: i1) {
  // expected-error @below {{treeification would grow the program past max-ops}}
  affine.for %i = 0 to 60 {
    scf.if %flag {
      vector.print %i : index
    }
  }
  return
}
