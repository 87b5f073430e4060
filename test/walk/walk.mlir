// The program that docs/internals/architecture.md follows from IR to IR.

// RUN: %cbm-opt %s --cbm-static-alloc=strategy=defrag | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc | FileCheck %s --check-prefix=AUTO

// CHECK:     %[[ARENA:.*]] = memref.get_global @__cbm_arena : memref<192xi8>
// CHECK-DAG: %[[FROM:.*]] = memref.view %[[ARENA]][%c64][] {{.*}} to memref<64xi8>
// CHECK-DAG: %[[TO:.*]] = memref.view %[[ARENA]][%c0][] {{.*}} to memref<64xi8>
// CHECK:     %[[MOVED:.*]] = memref.view %[[ARENA]][%c0][] {{.*}} to memref<16xi32>
// CHECK:     %[[A:.*]] = memref.view %[[ARENA]][%c0][] {{.*}} to memref<16xi32>
// CHECK:     %[[B:.*]] = memref.view %[[ARENA]][%c64][] {{.*}} to memref<16xi32>
// CHECK:     memref.copy %[[A]], %[[B]]
// CHECK:     %[[C:.*]] = memref.view %[[ARENA]][%c64][] {{.*}} to memref<32xi32>
// CHECK:     memref.copy %[[FROM]], %[[TO]]
// CHECK:     %[[HALF:.*]] = memref.subview %[[C]]
// CHECK:     memref.copy %[[MOVED]], %[[HALF]]

// AUTO:     memref.get_global @__cbm_arena : memref<192xi8>
// AUTO-NOT: memref<64xi8>

func.func @walk(%x: i32, %out: memref<32xi32>) {
  %a = memref.alloc() : memref<16xi32>
  %b = memref.alloc() : memref<16xi32>
  %c = memref.alloc() : memref<32xi32>
  linalg.fill ins(%x : i32) outs(%a : memref<16xi32>)
  memref.copy %a, %b : memref<16xi32> to memref<16xi32>
  linalg.fill ins(%x : i32) outs(%c : memref<32xi32>)
  %half = memref.subview %c[0] [16] [1] : memref<32xi32> to memref<16xi32, strided<[1]>>
  memref.copy %b, %half : memref<16xi32> to memref<16xi32, strided<[1]>>
  memref.copy %c, %out : memref<32xi32> to memref<32xi32>
  return
}
