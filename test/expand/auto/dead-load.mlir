// A load that nothing uses is all that keeps a buffer live.
// RUN: %cbm-opt %s '--cbm-static-alloc=expand=none report=%t' -o /dev/null
// RUN: %report %t 'max_live_bytes > 300'
// RUN: %compare %s '--cbm-static-alloc=poison report=%t'
// RUN: %report %t 'arena_bytes == 300'
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s

// CHECK:     memref.load
// CHECK-NOT: memref.load
func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i8
  %a = memref.alloc() : memref<100xi8>
  linalg.fill ins(%one : i8) outs(%a : memref<100xi8>)
  %v = memref.load %a[%c0] : memref<100xi8>
  vector.print %v : i8
  %temp = memref.alloc() : memref<300xi8>
  linalg.fill ins(%one : i8) outs(%temp : memref<300xi8>)
  memref.dealloc %temp : memref<300xi8>
  %unused = memref.load %a[%c0] : memref<100xi8>
  return
}
