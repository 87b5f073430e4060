// RUN: %cbm-opt %s --cbm-static-alloc="poison report=%t.json" --mlir-print-debuginfo \
// RUN:   --mlir-print-local-scope | FileCheck %s --implicit-check-not='loc(unknown)'
// RUN: %report %t.json '[b["location"] for b in buffers] == ["model.py:12:5"]'
// RUN: %cbm-opt %s --cbm-static-alloc="expand=full values=all" --mlir-print-debuginfo \
// RUN:   --mlir-print-local-scope | FileCheck %s --implicit-check-not='loc(unknown)'

func.func @located(%value: i32) -> i32 {
  // CHECK: memref.view {{.*}} to memref<1x1xi32> loc("model.py":12:5)
  %cell = memref.alloc() : memref<1x1xi32> loc("model.py":12:5)
  // CHECK: affine.store {{.*}} loc("model.py":13:5)
  affine.store %value, %cell[0, 0] : memref<1x1xi32> loc("model.py":13:5)
  %x = affine.load %cell[0, 0] : memref<1x1xi32>
  return %x : i32
}
