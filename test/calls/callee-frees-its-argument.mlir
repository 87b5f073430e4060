// RUN: %compare-all %s strict | FileCheck %s
// CHECK-COUNT-2: {{^}}7

func.func private @consume(%buffer: memref<?xi32>) {
  %c0 = arith.constant 0 : index
  %x = memref.load %buffer[%c0] : memref<?xi32>
  vector.print %x : i32
  memref.dealloc %buffer : memref<?xi32>
  return
}

func.func @main() {
  %seven = arith.constant 7 : i32
  %a = memref.alloc() : memref<4xi32>
  %b = memref.alloc() : memref<6xi32>
  linalg.fill ins(%seven : i32) outs(%a : memref<4xi32>)
  linalg.fill ins(%seven : i32) outs(%b : memref<6xi32>)
  %first = memref.cast %a : memref<4xi32> to memref<?xi32>
  %second = memref.cast %b : memref<6xi32> to memref<?xi32>
  call @consume(%first) : (memref<?xi32>) -> ()
  call @consume(%second) : (memref<?xi32>) -> ()
  return
}
