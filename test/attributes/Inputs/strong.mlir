memref.global "private" @kept : memref<memref<i32>> = uninitialized

func.func @hook(%buffer: memref<i32>) {
  %kept = memref.get_global @kept : memref<memref<i32>>
  memref.store %buffer, %kept[] : memref<memref<i32>>
  return
}

func.func @recall() -> i32 {
  %kept = memref.get_global @kept : memref<memref<i32>>
  %buffer = memref.load %kept[] : memref<memref<i32>>
  %x = memref.load %buffer[] : memref<i32>
  return %x : i32
}
