// Kernels of equal text are one function, even across modules. The text of a `dense_resource` is only
// its name, so a loop that has one is not made a kernel.

// DEFINE: %{object} = %cbm-opt --cbm-static-alloc --cbm-noalias | %lower | mlir-translate --mlir-to-llvmir \
// DEFINE:   | llc -O0 -relocation-model=pic -filetype=obj
// RUN: sed 's/@runA/@run/' %s | %{object} -o %t.1.o
// RUN: sed 's/@runA/@next/; s/01000000/02000000/g' %s | %{object} -o %t.2.o
// RUN: cc %S/Inputs/run.c %t.1.o %t.2.o -o %t && %t | FileCheck %s

// CHECK:      {{^}}11
// CHECK-NEXT: {{^}}12

func.func @runA() {
  %c0 = arith.constant 0 : index
  %c4 = arith.constant 4 : index
  %c64 = arith.constant 64 : index
  %ten = arith.constant 10 : i32
  %a = memref.alloc() : memref<64xi32>
  %b = memref.alloc() : memref<64xi32>
  linalg.fill ins(%ten : i32) outs(%a : memref<64xi32>)
  scf.for %i = %c0 to %c64 step %c4 {
    %bias = arith.constant dense_resource<bias> : vector<4xi32>
    %v = vector.load %a[%i] : memref<64xi32>, vector<4xi32>
    %w = arith.addi %v, %bias : vector<4xi32>
    vector.store %w, %b[%i] : memref<64xi32>, vector<4xi32>
  }
  %r = memref.load %b[%c0] : memref<64xi32>
  vector.print %r : i32
  return
}
{-# dialect_resources: {builtin: {bias: "0x0400000001000000010000000100000001000000"}} #-}
