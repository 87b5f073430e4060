// Peeling shows that one buffer is done with before the other starts. The loop after it, which
// cannot lower the peak, stays.
// RUN: %cbm-opt %s '--cbm-static-alloc=expand=none report=%t' -o /dev/null
// RUN: %report %t 'max_live_bytes > 300'
// RUN: %compare %s '--cbm-static-alloc=poison report=%t'
// RUN: %report %t 'arena_bytes == 300'
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s

// CHECK-NOT:     scf.if
// CHECK:         affine.for %{{.*}} = 1 to 4
// CHECK-NOT:     scf.if
// CHECK-COUNT-2: affine.for
// CHECK-NOT:     affine.for
func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i8
  %early = memref.alloc() : memref<300xi8>
  %late = memref.alloc() : memref<200xi8>
  linalg.fill ins(%one : i8) outs(%early : memref<300xi8>)
  affine.for %i = 0 to 4 {
    %first = arith.cmpi eq, %i, %c0 : index
    scf.if %first {
      %v = memref.load %early[%i] : memref<300xi8>
      vector.print %v : i8
    } else {
      linalg.fill ins(%one : i8) outs(%late : memref<200xi8>)
    }
  }
  affine.for %i = 0 to 5 {
    affine.for %j = 0 to 2 {
      %x = affine.load %late[%i + %j] : memref<200xi8>
      %y = arith.addi %x, %x : i8
      affine.store %y, %late[%i] : memref<200xi8>
    }
  }
  %v = memref.load %late[%c0] : memref<200xi8>
  vector.print %v : i8
  return
}
