// The clone's size is dynamic only in its type.
// RUN: %compare-all %s strict --default 'arena_bytes == 32' | FileCheck %s
// CHECK: {{^}}7

func.func @main() {
  %c3 = arith.constant 3 : index
  %seven = arith.constant 7 : i32
  %buffer = memref.alloc() : memref<4xi32>
  linalg.fill ins(%seven : i32) outs(%buffer : memref<4xi32>)
  %any = memref.cast %buffer : memref<4xi32> to memref<?xi32>
  %copy = bufferization.clone %any : memref<?xi32> to memref<?xi32>
  memref.dealloc %buffer : memref<4xi32>
  %x = memref.load %copy[%c3] : memref<?xi32>
  vector.print %x : i32
  memref.dealloc %copy : memref<?xi32>
  return
}
