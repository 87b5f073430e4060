// Passes 64 bytes through three buffers. The first is dead before the third is written, so the
// arena needs room for two.
func.func @relay(%in: memref<16xi32>, %out: memref<16xi32>) {
  %a = memref.alloc() : memref<16xi32>
  %b = memref.alloc() : memref<16xi32>
  %c = memref.alloc() : memref<16xi32>
  memref.copy %in, %a : memref<16xi32> to memref<16xi32>
  memref.copy %a, %b : memref<16xi32> to memref<16xi32>
  memref.copy %b, %c : memref<16xi32> to memref<16xi32>
  memref.copy %c, %out : memref<16xi32> to memref<16xi32>
  return
}
