// A join of blocks is copied for each edge, and the join before it is not.
// RUN: %cbm-opt %s '--cbm-static-alloc=expand=none report=%t' -o /dev/null
// RUN: %report %t 'max_live_bytes > 400'
// RUN: %compare %s '--cbm-static-alloc=poison report=%t'
// RUN: %report %t 'arena_bytes == 400'
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s

// CHECK-LABEL:   @f
// CHECK:         2 preds
// CHECK-COUNT-2: return
// CHECK-NOT:     return
// CHECK-LABEL:   @main
func.func @f(%flag: i1) {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i8
  %two = arith.constant 2 : i8
  cf.cond_br %flag, ^side, ^start
^side:
  vector.print %one : i8
  cf.br ^start
^start:
  %a = memref.alloc() : memref<100xi8>
  %b = memref.alloc() : memref<100xi8>
  linalg.fill ins(%one : i8) outs(%a : memref<100xi8>)
  linalg.fill ins(%two : i8) outs(%b : memref<100xi8>)
  cf.cond_br %flag, ^join(%a : memref<100xi8>), ^join(%b : memref<100xi8>)
^join(%chosen: memref<100xi8>):
  %temp = memref.alloc() : memref<300xi8>
  linalg.fill ins(%one : i8) outs(%temp : memref<300xi8>)
  memref.dealloc %temp : memref<300xi8>
  cf.br ^end
^end:
  %v = memref.load %chosen[%c0] : memref<100xi8>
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
