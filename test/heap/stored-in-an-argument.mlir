// A caller outside the module gets the buffer, and frees it.
// RUN: %compare-all %s --expect 'len(skipped) == 1' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o /dev/null
// RUN: not %cbm-opt %s --cbm-static-alloc=strict 2>&1 | FileCheck %s --check-prefix=STRICT
// CHECK:      {{^}}7

func.func @produce(%box: memref<memref<i32>>) {
  %seven = arith.constant 7 : i32
  // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<i32>
  memref.store %seven, %cell[] : memref<i32>
  memref.store %cell, %box[] : memref<memref<i32>>
  return
}

memref.global "private" @box : memref<memref<i32>> = uninitialized

func.func @main() {
  %box = memref.get_global @box : memref<memref<i32>>
  call @produce(%box) : (memref<memref<i32>>) -> ()
  %cell = memref.load %box[] : memref<memref<i32>>
  %x = memref.load %cell[] : memref<i32>
  vector.print %x : i32
  memref.dealloc %cell : memref<i32>
  return
}
