// The deallocation pipeline compares the addresses of these buffers to decide
// what to free. None of that may reach `free`, or cost any bytes.
// RUN: %cbm-opt %s --cbm-static-alloc=report=%t.json -o /dev/null
// RUN: %report %t.json 'arena_bytes == 800'
// RUN: mlir-opt %s --buffer-deallocation-pipeline -o %t.mlir
// RUN: grep extract_aligned_pointer_as_index %t.mlir
// RUN: %compare-all %t.mlir strict --default 'arena_bytes == 800' | FileCheck %s
// CHECK:      {{^}}8
// CHECK-NEXT: {{^}}1

!buffer = memref<100xi32>

func.func @double(%enabled: i1) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %one = arith.constant 1 : i32
  %first = memref.alloc() : !buffer
  linalg.fill ins(%one : i32) outs(%first : !buffer)
  %last = scf.for %i = %c0 to %c3 step %c1 iter_args(%old = %first) -> !buffer {
    %next = scf.if %enabled -> !buffer {
      %new = memref.alloc() : !buffer
      linalg.add ins(%old, %old : !buffer, !buffer) outs(%new : !buffer)
      scf.yield %new : !buffer
    } else {
      scf.yield %old : !buffer
    }
    scf.yield %next : !buffer
  }
  %x = memref.load %last[%c0] : !buffer
  vector.print %x : i32
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @double(%true) : (i1) -> ()
  call @double(%false) : (i1) -> ()
  return
}
