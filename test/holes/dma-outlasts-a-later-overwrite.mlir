// %first is written again before the last wait on its tag. That must not make it dead while its
// own transfer is under way, so %rival cannot have its bytes.
// RUN: %cbm-opt %s --cbm-static-alloc="strict report=%t.json" -o /dev/null
// RUN: %report %t.json 'arena_bytes == 192'

func.func @f(%target: memref<16xi32, 1>, %tag: memref<2xi32, 2>, %out: memref<16xi32>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %n = arith.constant 16 : index
  %one = arith.constant 1 : i32
  %first = memref.alloc() : memref<16xi32>
  %second = memref.alloc() : memref<16xi32>
  linalg.fill ins(%one : i32) outs(%first : memref<16xi32>)
  linalg.fill ins(%one : i32) outs(%second : memref<16xi32>)
  memref.dma_start %first[%c0], %target[%c0], %n, %tag[%c0] : memref<16xi32>, memref<16xi32, 1>, memref<2xi32, 2>
  memref.dma_start %second[%c0], %target[%c0], %n, %tag[%c1] : memref<16xi32>, memref<16xi32, 1>, memref<2xi32, 2>
  %rival = memref.alloc() : memref<16xi32>
  linalg.fill ins(%one : i32) outs(%rival : memref<16xi32>)
  memref.copy %rival, %out : memref<16xi32> to memref<16xi32>
  memref.dma_wait %tag[%c0], %n : memref<2xi32, 2>
  linalg.fill ins(%one : i32) outs(%first : memref<16xi32>)
  memref.dma_wait %tag[%c1], %n : memref<2xi32, 2>
  return
}
