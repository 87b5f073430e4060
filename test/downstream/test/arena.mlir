// The registered pass, the pass created in a pipeline of the tool's own, and the plugin in stock
// mlir-opt each give two buffers that never meet the same bytes.

// RUN: downstream-opt --cbm-static-alloc=strict %s | FileCheck %s
// RUN: downstream-opt --downstream-memory %s | FileCheck %s
// RUN: mlir-opt --load-pass-plugin=%cbm-plugin --cbm-static-alloc %s | FileCheck %s

// CHECK-NOT: memref.alloc
// CHECK: memref.global "private" @__cbm_arena : memref<128xi8>
// CHECK-NOT: memref.alloc
func.func @twice(%data: memref<32xi32>) {
  %first = memref.alloc() : memref<32xi32>
  %second = memref.alloc() : memref<32xi32>
  memref.copy %data, %first : memref<32xi32> to memref<32xi32>
  memref.copy %first, %data : memref<32xi32> to memref<32xi32>
  memref.copy %data, %second : memref<32xi32> to memref<32xi32>
  memref.copy %second, %data : memref<32xi32> to memref<32xi32>
  return
}
