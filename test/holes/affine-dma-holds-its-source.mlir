// RUN: %cbm-opt %s --cbm-static-alloc="strict report=%t.json" -o /dev/null
// RUN: %report %t.json 'arena_bytes == 128'

func.func @f(%dst: memref<16xi32, 1>, %tag: memref<1xi32, 2>, %out: memref<16xi32>) {
  %c0 = arith.constant 0 : index
  %n = arith.constant 16 : index
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %src = memref.alloc() : memref<16xi32>
  linalg.fill ins(%one : i32) outs(%src : memref<16xi32>)
  affine.dma_start %src[%c0], %dst[%c0], %tag[%c0], %n : memref<16xi32>, memref<16xi32, 1>, memref<1xi32, 2>
  %work = memref.alloc() : memref<16xi32>
  linalg.fill ins(%two : i32) outs(%work : memref<16xi32>)
  memref.copy %work, %out : memref<16xi32> to memref<16xi32>
  affine.dma_wait %tag[%c0], %n : memref<1xi32, 2>
  memref.dealloc %src : memref<16xi32>
  memref.dealloc %work : memref<16xi32>
  return
}
