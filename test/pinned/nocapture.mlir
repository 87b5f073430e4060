// An external function may keep a pointer until the dealloc, so these two
// buffers share bytes only if its declaration says that it does not.
// RUN: sed 's/ARGUMENT//; s/FUNCTION//' %s > %t.mlir
// RUN: %compare %t.mlir --cbm-static-alloc="poison report=%t.json"
// RUN: %report %t.json 'arena_bytes == 32'
// RUN: sed 's/ARGUMENT/{cbm.nocapture}/; s/FUNCTION//' %s > %t.mlir
// RUN: %compare-all %t.mlir strict --default 'arena_bytes == 16'
// RUN: sed 's/ARGUMENT//; s/FUNCTION/attributes {cbm.nocapture}/' %s > %t.mlir
// RUN: %compare %t.mlir --cbm-static-alloc="poison report=%t.json"
// RUN: %report %t.json 'arena_bytes == 16'
// RUN: sed 's/ARGUMENT/{llvm.nocapture}/; s/FUNCTION//' %s | %cbm-opt --cbm-static-alloc=report=%t.json
// RUN: %report %t.json 'arena_bytes == 16'

func.func private @digest(memref<4xi32> ARGUMENT) -> i32 FUNCTION

func.func @main() {
  %one = arith.constant 1 : i32
  %a = memref.alloc() : memref<4xi32>
  %b = memref.alloc() : memref<4xi32>
  linalg.fill ins(%one : i32) outs(%a : memref<4xi32>)
  %x = call @digest(%a) : (memref<4xi32>) -> i32
  linalg.fill ins(%x : i32) outs(%b : memref<4xi32>)
  %y = call @digest(%b) : (memref<4xi32>) -> i32
  vector.print %y : i32
  memref.dealloc %a : memref<4xi32>
  memref.dealloc %b : memref<4xi32>
  return
}
