// RUN: %cbm-opt %s --split-input-file --verify-diagnostics --cbm-check-bounded

func.func @loops(%n: index, %flag: i1, %buffer: memref<?xindex>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  // expected-error @below {{loop is not constant-bounded: its bounds or its step are known only at run time}}
  scf.for %i = %c0 to %n step %c1 {
    // expected-error @below {{only at run time}}
    scf.for %j = %c0 to %i step %c1 {}
    affine.for %j = 0 to 4 {}
  }
  // The inner bound is constant on the first trip only.
  scf.for %i = %c0 to %c4 step %c1 iter_args(%bound = %c1) -> index {
    // expected-error @below {{only at run time}}
    scf.for %j = %c0 to %bound step %c1 {}
    %next = memref.load %buffer[%i] : memref<?xindex>
    scf.yield %next : index
  }
  %size = memref.dim %buffer, %c0 : memref<?xindex>
  // expected-error @below {{only at run time}}
  affine.for %i = 0 to %size {}
  // expected-error @below {{only at run time}}
  scf.parallel (%i) = (%c0) to (%n) step (%c1) {}
  scf.parallel (%i) = (%c0) to (%c4) step (%c1) {}
  scf.forall (%i) in (4) {}
  affine.parallel (%i) = (0) to (4) {}
  // expected-error @below {{it has no trip count}}
  scf.while : () -> () {
    scf.condition(%flag)
  } do {
    scf.yield
  }
  %max = arith.constant 9223372036854775807 : index
  // expected-error @below {{wraps around}}
  scf.for %i = %c0 to %max step %c4 {}
  cf.br ^head
^head:
  cf.cond_br %flag, ^body, ^exit
^body:
  // expected-error @below {{this branch closes a cycle of blocks}}
  cf.br ^head
^exit:
  return
}

// -----

func.func private @ping() {
  // expected-error @below {{recursion is not constant-bounded: give this call, or each call into its cycle, 'cbm.fuel = N'}}
  call @pong() : () -> ()
  return
}

func.func private @pong() {
  // expected-error @below {{recursion is not constant-bounded}}
  call @ping() : () -> ()
  return
}

func.func @one_call_into_the_cycle_has_no_fuel() {
  call @ping() {cbm.fuel = 3} : () -> ()
  call @pong() : () -> ()
  return
}

// -----

func.func @public_and_so_callable_without_fuel() {
  // expected-error @below {{or make the function private}}
  call @public_and_so_callable_without_fuel() : () -> ()
  return
}

func.func @caller() {
  call @public_and_so_callable_without_fuel() {cbm.fuel = 3} : () -> ()
  return
}

// -----

func.func private @through_a_pointer() {
  %self = constant @through_a_pointer : () -> ()
  // expected-error @below {{this indirect call may reach its own caller}}
  call_indirect %self() : () -> ()
  return
}
