// @leaf is called with 16 bytes live, and through @middle with 48. Nothing is
// inlined, and there is one arena.
// RUN: %compare-all %s strict --default 'arena_bytes == 112' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s --check-prefix=IR --implicit-check-not=memref.global
// CHECK:      {{^}}3
// CHECK-NEXT: {{^}}3
// CHECK-NEXT: {{^}}2
// CHECK-NEXT: {{^}}1

// IR: memref.global "private" @__cbm_arena : memref<112xi8>
func.func private @leaf() {
  %c0 = arith.constant 0 : index
  %three = arith.constant 3 : i32
  %buffer = memref.alloc() : memref<16xi32>
  linalg.fill ins(%three : i32) outs(%buffer : memref<16xi32>)
  %x = memref.load %buffer[%c0] : memref<16xi32>
  vector.print %x : i32
  memref.dealloc %buffer : memref<16xi32>
  return
}

// IR: func.func private @middle
// IR: call @leaf
func.func private @middle() {
  %c0 = arith.constant 0 : index
  %two = arith.constant 2 : i32
  %buffer = memref.alloc() : memref<8xi32>
  linalg.fill ins(%two : i32) outs(%buffer : memref<8xi32>)
  call @leaf() : () -> ()
  %x = memref.load %buffer[%c0] : memref<8xi32>
  vector.print %x : i32
  memref.dealloc %buffer : memref<8xi32>
  return
}

// IR: func.func @main
// IR: call @leaf
// IR: call @middle
func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %buffer = memref.alloc() : memref<4xi32>
  linalg.fill ins(%one : i32) outs(%buffer : memref<4xi32>)
  call @leaf() : () -> ()
  call @middle() : () -> ()
  %x = memref.load %buffer[%c0] : memref<4xi32>
  vector.print %x : i32
  memref.dealloc %buffer : memref<4xi32>
  return
}
