// Only the chosen buffer outlives the branch. The code sinks as far as the result is used, and
// the other branch stays as it is.
// RUN: %cbm-opt %s '--cbm-static-alloc=expand=none report=%t' -o /dev/null
// RUN: %report %t 'max_live_bytes > 400'
// RUN: %compare %s '--cbm-static-alloc=poison report=%t'
// RUN: %report %t 'arena_bytes == 400'
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s

// With no room to expand, the default expands nothing.
// RUN: %compare %s '--cbm-static-alloc=max-ops=5 report=%t'
// RUN: %report %t 'arena_bytes == 500'

// Nor does it give each side of the branch its own barrier.
// RUN: sed 's/^  %v = /  gpu.barrier &/' %s | %cbm-opt --cbm-static-alloc | FileCheck %s --check-prefix=BARRIER
// BARRIER:     gpu.barrier
// BARRIER-NOT: gpu.barrier

// CHECK:      scf.if
// CHECK:        memref.load
// CHECK:      } else {
// CHECK:        memref.load
// CHECK:      }
// CHECK-NEXT: vector.print
// CHECK-NEXT: scf.if
// CHECK-NOT:  scf.if
func.func @f(%flag: i1) {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i8
  %two = arith.constant 2 : i8
  %a = memref.alloc() : memref<100xi8>
  %b = memref.alloc() : memref<100xi8>
  linalg.fill ins(%one : i8) outs(%a : memref<100xi8>)
  linalg.fill ins(%two : i8) outs(%b : memref<100xi8>)
  %chosen = scf.if %flag -> memref<100xi8> {
    scf.yield %a : memref<100xi8>
  } else {
    scf.yield %b : memref<100xi8>
  }
  %temp = memref.alloc() : memref<300xi8>
  linalg.fill ins(%one : i8) outs(%temp : memref<300xi8>)
  memref.dealloc %temp : memref<300xi8>
  %v = memref.load %chosen[%c0] : memref<100xi8>
  vector.print %v : i8
  scf.if %flag {
    vector.print %one : i8
  }
  memref.dealloc %a : memref<100xi8>
  memref.dealloc %b : memref<100xi8>
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @f(%true) : (i1) -> ()
  call @f(%false) : (i1) -> ()
  return
}
