// Three buffers of 64, 32 and 64 bytes, each computed from the one before:
// 96 bytes are live at the peak, of 160 in all. @main prints 7.

func.func @chain(%value: i64) -> i64 {
  %c0 = arith.constant 0 : index
  %a = memref.alloc() : memref<8xi64>
  %b = memref.alloc() : memref<8xi32>
  %c = memref.alloc() : memref<8xi64>
  linalg.fill ins(%value : i64) outs(%a : memref<8xi64>)
  linalg.copy ins(%a : memref<8xi64>) outs(%b : memref<8xi32>)
  linalg.copy ins(%b : memref<8xi32>) outs(%c : memref<8xi64>)
  %x = memref.load %c[%c0] : memref<8xi64>
  memref.dealloc %a : memref<8xi64>
  memref.dealloc %b : memref<8xi32>
  memref.dealloc %c : memref<8xi64>
  return %x : i64
}

func.func @main() {
  %seven = arith.constant 7 : i64
  %x = call @chain(%seven) : (i64) -> i64
  vector.print %x : i64
  return
}
