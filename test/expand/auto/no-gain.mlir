// A short loop, a constant branch and an ambiguous result, none of them at the peak: all stay.
// RUN: %compare %s '--cbm-static-alloc=poison report=%t'
// RUN: %report %t 'arena_bytes == 500'
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s

// CHECK:      scf.if
// CHECK-NEXT:   scf.yield
// CHECK:      affine.for
// CHECK-NEXT:   scf.if %true
// CHECK:      affine.for %{{.*}} = 0 to 1000
func.func @f(%flag: i1) {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i8
  %two = arith.constant 2 : i8
  %true = arith.constant true
  %a = memref.alloc() : memref<100xi8>
  %b = memref.alloc() : memref<100xi8>
  linalg.fill ins(%one : i8) outs(%a : memref<100xi8>)
  linalg.fill ins(%two : i8) outs(%b : memref<100xi8>)
  %chosen = scf.if %flag -> memref<100xi8> {
    scf.yield %a : memref<100xi8>
  } else {
    scf.yield %b : memref<100xi8>
  }
  affine.for %i = 0 to 2 {
    scf.if %true {
      %v = memref.load %chosen[%i] : memref<100xi8>
      vector.print %v : i8
      memref.store %v, %chosen[%c0] : memref<100xi8>
    }
  }
  affine.for %i = 0 to 1000 {
    %temp = memref.alloc() : memref<500xi8>
    linalg.fill ins(%one : i8) outs(%temp : memref<500xi8>)
    memref.dealloc %temp : memref<500xi8>
  }
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @f(%true) : (i1) -> ()
  call @f(%false) : (i1) -> ()
  return
}
