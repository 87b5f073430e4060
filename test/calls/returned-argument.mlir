// Each result aliases the argument of its own call, and no other.
// RUN: %compare-all %s strict --default 'arena_bytes == 32' | FileCheck %s
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}2
// CHECK-NEXT: {{^}}3

!buffer = memref<4xi32>

func.func private @set(%buffer: !buffer, %value: i32) -> !buffer {
  linalg.fill ins(%value : i32) outs(%buffer : !buffer)
  return %buffer : !buffer
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %three = arith.constant 3 : i32
  %a = memref.alloc() : !buffer
  %b = memref.alloc() : !buffer
  %c = memref.alloc() : !buffer
  %first = call @set(%a, %one) : (!buffer, i32) -> !buffer
  %second = call @set(%b, %two) : (!buffer, i32) -> !buffer
  %x = memref.load %first[%c0] : !buffer
  %third = call @set(%c, %three) : (!buffer, i32) -> !buffer
  %y = memref.load %second[%c0] : !buffer
  %z = memref.load %third[%c0] : !buffer
  vector.print %x : i32
  vector.print %y : i32
  vector.print %z : i32
  memref.dealloc %first : !buffer
  memref.dealloc %second : !buffer
  memref.dealloc %third : !buffer
  return
}
