// A stated bound flows to all that derives from it, and is checked when the program runs.
// RUN: sed 's/ROWS/8/; s/COUNT/5/' %s > %t.mlir
// RUN: %compare %t.mlir '--cbm-static-alloc=poison report=%t.json' | FileCheck %s
// RUN: %report %t.json 'sorted(b["size"] for b in buffers) == [20, 40, 128]' 'len(skipped) == 1'
// CHECK:      {{^}}3
// CHECK-NEXT: {{^}}3

// RUN: sed 's/ROWS/9/; s/COUNT/5/' %s | %cbm-opt --cbm-static-alloc | %lower > %t.rows
// RUN: not --crash %jit %t.rows | FileCheck %s --check-prefix=BATCH
// BATCH: cbm: dimension 0 of argument 0 of @layer exceeds its cbm.max_shape of 8

// RUN: sed 's/ROWS/8/; s/COUNT/6/' %s | %cbm-opt --cbm-static-alloc | %lower > %t.count
// RUN: not --crash %jit %t.count | FileCheck %s --check-prefix=LIST

// A second run adds no second check, and a dry run adds none.
// RUN: %cbm-opt %t.mlir --cbm-static-alloc -o %t.once
// RUN: %cbm-opt %t.once --cbm-static-alloc | diff - %t.once
// RUN: mlir-opt %t.mlir -o %t.same
// RUN: %cbm-opt %t.mlir '--cbm-static-alloc=dry-run report=%t.dry' | diff - %t.same
// RUN: %report %t.dry 'sorted(b["size"] for b in buffers) == [20, 40, 128]'

func.func private @opaque(index) -> index

func.func @layer(%input: memref<?x4xi32> {cbm.max_shape = array<i64: 8, 4>}) -> i32 {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rows = memref.dim %input, %c0 : memref<?x4xi32>
  %copy = memref.alloc(%rows) : memref<?x4xi32>
  memref.copy %input, %copy : memref<?x4xi32> to memref<?x4xi32>
  %last = arith.subi %rows, %c1 : index
  %x = memref.load %copy[%last, %c1] : memref<?x4xi32>
  memref.dealloc %copy : memref<?x4xi32>
  return %x : i32
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %three = arith.constant 3 : i32
  %knownRows = arith.constant ROWS : index
  %rows = call @opaque(%knownRows) : (index) -> index
  %input = memref.alloc(%rows) : memref<?x4xi32>
  linalg.fill ins(%three : i32) outs(%input : memref<?x4xi32>)
  %x = call @layer(%input) : (memref<?x4xi32>) -> i32
  vector.print %x : i32
  memref.dealloc %input : memref<?x4xi32>

  %knownCount = arith.constant COUNT : index
  %count = call @opaque(%knownCount) : (index) -> index
  // LIST: cbm: dimension 0 of an allocation in @main, line [[@LINE+1]], exceeds its cbm.max_shape of 5
  %list = memref.alloc(%count) {cbm.max_shape = array<i64: 5>} : memref<?xi32>
  %pairs = memref.alloc(%count) : memref<?x2xi32>
  linalg.fill ins(%x : i32) outs(%list : memref<?xi32>)
  linalg.broadcast ins(%list : memref<?xi32>) outs(%pairs : memref<?x2xi32>) dimensions = [1]
  %y = memref.load %pairs[%c0, %c0] : memref<?x2xi32>
  vector.print %y : i32
  return
}
