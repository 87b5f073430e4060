// Ownership-based deallocation, before its operations are lowered. They declare
// no effects, so the buffers stay on the heap until they are.
// RUN: mlir-opt %s --ownership-based-buffer-deallocation -o %t.mlir
// RUN: grep bufferization.dealloc %t.mlir
// RUN: %compare %s --ownership-based-buffer-deallocation --cbm-static-alloc=poison \
// RUN:   --bufferization-lower-deallocations | FileCheck %s
// RUN: not %cbm-opt %t.mlir --cbm-static-alloc=strict 2>&1 | grep 'heap.*bufferization.dealloc'
// RUN: %compare %s --ownership-based-buffer-deallocation --bufferization-lower-deallocations \
// RUN:   --cbm-static-alloc="strict poison"
// CHECK-COUNT-2: {{^}}1

func.func @choose(%fresh: i1) {
  %one = arith.constant 1 : i32
  %outer = memref.alloc() : memref<i32>
  %chosen = scf.if %fresh -> memref<i32> {
    %inner = memref.alloc() : memref<i32>
    scf.yield %inner : memref<i32>
  } else {
    scf.yield %outer : memref<i32>
  }
  memref.store %one, %chosen[] : memref<i32>
  %x = memref.load %chosen[] : memref<i32>
  vector.print %x : i32
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @choose(%true) : (i1) -> ()
  call @choose(%false) : (i1) -> ()
  return
}
