// The buffer outlives its entry point.
// RUN: %compare-all %s --expect 'len(skipped) == 1' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o /dev/null
// RUN: not %cbm-opt %s --cbm-static-alloc=strict 2>&1 | FileCheck %s --check-prefix=STRICT
// CHECK:      {{^}}1
// CHECK-NEXT: {{^}}7

memref.global "private" @saved : memref<memref<i32>> = uninitialized

func.func @save() {
  %seven = arith.constant 7 : i32
  // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<i32>
  memref.store %seven, %cell[] : memref<i32>
  %box = memref.get_global @saved : memref<memref<i32>>
  memref.store %cell, %box[] : memref<memref<i32>>
  return
}

func.func @main() {
  %one = arith.constant 1 : i32
  call @save() : () -> ()
  %scratch = memref.alloc() : memref<i32>
  memref.store %one, %scratch[] : memref<i32>
  %x = memref.load %scratch[] : memref<i32>
  vector.print %x : i32
  %box = memref.get_global @saved : memref<memref<i32>>
  %cell = memref.load %box[] : memref<memref<i32>>
  %y = memref.load %cell[] : memref<i32>
  vector.print %y : i32
  memref.dealloc %cell : memref<i32>
  return
}
