// RUN: %compare-all %s strict --expect 'strategy == "trivial" or arena_bytes == 0' | FileCheck %s
// RUN: %compare %s --cbm-static-alloc="strict arena=stack"
// RUN: %compare %s --cbm-static-alloc="strict arena=argument"
// CHECK: {{^}}100

func.func @main() {
  %c0 = arith.constant 0 : index
  %nothing = memref.alloc() : memref<0xf32>
  %untouched = memref.alloc() : memref<100xf32>
  %size = memref.dim %untouched, %c0 : memref<100xf32>
  vector.print %size : index
  memref.dealloc %nothing : memref<0xf32>
  memref.dealloc %untouched : memref<100xf32>
  return
}
