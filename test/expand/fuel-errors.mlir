// RUN: %cbm-opt %s --split-input-file --verify-diagnostics --cbm-unroll
// RUN: %cbm-opt %s --split-input-file --verify-diagnostics --cbm-static-alloc

func.func @values() {
  // expected-error @below {{'cbm.fuel' must be an integer that is not negative, but is -1}}
  call @values() {cbm.fuel = -1} : () -> ()
  // expected-error @below {{but is "3"}}
  call @values() {cbm.fuel = "3"} : () -> ()
  // expected-error @below {{but is true}}
  call @values() {cbm.fuel = true} : () -> ()
  return
}

// -----

// expected-error @below {{'cbm.fuel' belongs on a 'func.call', not on 'func.func'}}
func.func @misplaced() attributes {cbm.fuel = 3} {
  return
}

// -----

func.func @too_deep() {
  // expected-error @below {{past max-ops=5000000 operations; raise max-ops, or lower cbm.fuel}}
  call @too_deep() {cbm.fuel = 1000000000000} : () -> ()
  return
}
