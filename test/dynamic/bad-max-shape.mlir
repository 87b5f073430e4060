// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o /dev/null

// expected-error @below {{one size for each of the 2 dimensions}}
func.func @too_short(%a: memref<?x4xf32> {cbm.max_shape = array<i64: 8>}) { return }

// expected-error @below {{must be an 'array<i64: ...>'}}
func.func @a_list(%a: memref<?xf32> {cbm.max_shape = [8]}) { return }

// expected-error @below {{the impossible bound 3}}
func.func @below_static(%a: memref<?x4xf32> {cbm.max_shape = array<i64: 8, 3>}) { return }

// expected-error @below {{belongs on a ranked memref}}
func.func @scalar(%n: index {cbm.max_shape = array<i64: 8>}) { return }

// expected-warning @below {{has no effect on a tensor}}
func.func @tensor(%a: tensor<?xf32> {cbm.max_shape = array<i64: 8>}) { return }

func.func @operations(%n: index) {
  // expected-error @below {{the impossible bound -1}}
  %a = memref.alloc(%n) {cbm.max_shape = array<i64: -1>} : memref<?xf32>
  // expected-error @below {{not on 'memref.dealloc'}}
  memref.dealloc %a {cbm.max_shape = array<i64: 8>} : memref<?xf32>
  return
}
