// Bufferization between the runs makes a buffer that is live together with one
// in the first run's arena.
// RUN: %cbm-opt %s --cbm-static-alloc=strict --one-shot-bufferize --cbm-static-alloc="strict poison" \
// RUN:   | %lower | %jit | FileCheck %s
// CHECK:      {{^}}2
// CHECK-NEXT: {{^}}1

func.func private @opaque(index) -> index

func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %i = call @opaque(%c0) : (index) -> index
  %early = memref.alloc() : memref<4xi32>
  linalg.fill ins(%one : i32) outs(%early : memref<4xi32>)
  %empty = tensor.empty() : tensor<8xi32>
  %late = linalg.fill ins(%two : i32) outs(%empty : tensor<8xi32>) -> tensor<8xi32>
  %x = tensor.extract %late[%i] : tensor<8xi32>
  %y = memref.load %early[%i] : memref<4xi32>
  vector.print %x : i32
  vector.print %y : i32
  return
}
