// With 32 bits, %u is -40 and %n is 56. With 64, %n would be at most 16, and a slot of that size
// would let %a run over %b.

// RUN: %compare %s --optimised --cbm-static-alloc | FileCheck %s
// CHECK:      {{^}}7
// CHECK-NEXT: {{^}}9

module attributes {dlti.dl_spec = #dlti.dl_spec<index = 32 : i32>} {
memref.global @input : memref<i32> = dense<-40>
func.func @main() {
  %c0 = arith.constant 0 : index
  %c8 = arith.constant 8 : index
  %c16 = arith.constant 16 : index
  %seven = arith.constant 7 : i32
  %nine = arith.constant 9 : i32
  %g = memref.get_global @input : memref<i32>
  %x = memref.load %g[] : memref<i32>
  %u = arith.index_castui %x : i32 to index
  %low = arith.minsi %u, %c8 : index
  %n = arith.subi %c16, %low : index
  %a = memref.alloc(%n) : memref<?xi32>
  %b = memref.alloc() : memref<8xi32>
  linalg.fill ins(%seven : i32) outs(%b : memref<8xi32>)
  linalg.fill ins(%nine : i32) outs(%a : memref<?xi32>)
  %r = memref.load %b[%c0] : memref<8xi32>
  %s = memref.load %a[%c0] : memref<?xi32>
  vector.print %r : i32
  vector.print %s : i32
  memref.dealloc %a : memref<?xi32>
  memref.dealloc %b : memref<8xi32>
  return
}
}
