// RUN: not %cbm-opt %s --split-input-file --cbm-static-alloc=strict 2>&1 | FileCheck %s

// The product of the dimensions is 2^64, which wraps to nothing.
func.func @dimensions(%i: index, %value: i8) {
  // CHECK: error: {{.*(overflow|64 bits)}}
  %buffer = memref.alloc() : memref<4294967296x4294967296xi8>
  memref.store %value, %buffer[%i, %i] : memref<4294967296x4294967296xi8>
  return
}

// -----

func.func @element_size(%i: index, %value: i64) {
  // CHECK: error: {{.*(overflow|64 bits)}}
  %buffer = memref.alloc() : memref<2305843009213693953xi64>
  memref.store %value, %buffer[%i] : memref<2305843009213693953xi64>
  return
}

// -----

// Each buffer fits, but not all of them together.
// CHECK: error: {{.*(overflow|64 bits)}}
!quarter = memref<4611686018427387904xi8>
func.func @sum() {
  %a = memref.alloc() : !quarter
  %b = memref.alloc() : !quarter
  %c = memref.alloc() : !quarter
  %d = memref.alloc() : !quarter
  linalg.add ins(%a, %b : !quarter, !quarter) outs(%c : !quarter)
  linalg.add ins(%a, %b : !quarter, !quarter) outs(%d : !quarter)
  linalg.add ins(%a, %b : !quarter, !quarter) outs(%c : !quarter)
  linalg.add ins(%c, %d : !quarter, !quarter) outs(%a : !quarter)
  return
}
