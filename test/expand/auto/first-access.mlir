// Each path starts one of two buffers, so no path has both live beside the temporary.
// RUN: %cbm-opt %s '--cbm-static-alloc=expand=none report=%t' -o /dev/null
// RUN: %report %t 'max_live_bytes > 400'
// RUN: %compare %s '--cbm-static-alloc=poison report=%t'
// RUN: %report %t 'arena_bytes == 400'
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s

// CHECK-LABEL: @f
// CHECK:       scf.if
// CHECK:         memref.load
// CHECK:       } else {
// CHECK:         memref.load
func.func @f(%flag: i1) {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i8
  %two = arith.constant 2 : i8
  %a = memref.alloc() : memref<100xi8>
  %b = memref.alloc() : memref<100xi8>
  scf.if %flag {
    linalg.fill ins(%one : i8) outs(%a : memref<100xi8>)
  } else {
    linalg.fill ins(%two : i8) outs(%b : memref<100xi8>)
  }
  %temp = memref.alloc() : memref<300xi8>
  linalg.fill ins(%one : i8) outs(%temp : memref<300xi8>)
  memref.dealloc %temp : memref<300xi8>
  memref.store %two, %a[%c0] : memref<100xi8>
  %w = memref.load %a[%c0] : memref<100xi8>
  memref.store %w, %b[%c0] : memref<100xi8>
  %v = memref.load %b[%c0] : memref<100xi8>
  vector.print %v : i8
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @f(%true) : (i1) -> ()
  call @f(%false) : (i1) -> ()
  return
}
