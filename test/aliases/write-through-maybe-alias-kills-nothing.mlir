// The fill overwrites %a or %b, so the old contents of both must reach it.
// RUN: %compare-all %s strict | FileCheck %s
// CHECK:      {{^}}9
// CHECK-NEXT: {{^}}3
// CHECK-NEXT: {{^}}2
// CHECK-NEXT: {{^}}9
// CHECK-NEXT: {{^}}1
// CHECK-NEXT: {{^}}3

func.func @overwrite(%first: i1) {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %three = arith.constant 3 : i32
  %nine = arith.constant 9 : i32
  %a = memref.alloc() : memref<4xi32>
  %b = memref.alloc() : memref<4xi32>
  linalg.fill ins(%one : i32) outs(%a : memref<4xi32>)
  linalg.fill ins(%two : i32) outs(%b : memref<4xi32>)

  %scratch = memref.alloc() : memref<8xi32>
  linalg.fill ins(%nine : i32) outs(%scratch : memref<8xi32>)
  %s = memref.load %scratch[%c0] : memref<8xi32>
  vector.print %s : i32

  %either = arith.select %first, %a, %b : memref<4xi32>
  linalg.fill ins(%three : i32) outs(%either : memref<4xi32>)
  %x = memref.load %a[%c0] : memref<4xi32>
  %y = memref.load %b[%c0] : memref<4xi32>
  vector.print %x : i32
  vector.print %y : i32
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @overwrite(%true) : (i1) -> ()
  call @overwrite(%false) : (i1) -> ()
  return
}
