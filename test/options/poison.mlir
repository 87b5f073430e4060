// The test breaks its word to the pass, and reads a buffer after its death.
// RUN: %cbm-opt %s --cbm-static-alloc | %lower | %jit | FileCheck %s --check-prefix=INTACT
// RUN: %cbm-opt %s --cbm-static-alloc=poison | %lower | %jit | FileCheck %s --check-prefix=POISONED
// INTACT: {{^}}1
// POISONED: {{^}}0

func.func private @keep(index, memref<1xi32>) attributes {cbm.nocapture}
func.func private @digestKept(index) -> i32

func.func @main() {
  %c0 = arith.constant 0 : index
  %seven = arith.constant 7 : i32
  %cell = memref.alloc() : memref<1xi32>
  memref.store %seven, %cell[%c0] : memref<1xi32>
  call @keep(%c0, %cell) : (index, memref<1xi32>) -> ()
  %x = call @digestKept(%c0) : (index) -> i32
  %intact = arith.cmpi eq, %x, %seven : i32
  vector.print %intact : i1
  memref.dealloc %cell : memref<1xi32>
  return
}
