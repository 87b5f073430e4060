// memref.realloc frees its operand, and allocates its result.
// RUN: %compare-all %s --expect 'len(skipped) == 2' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o /dev/null
// RUN: not %cbm-opt %s --cbm-static-alloc=strict 2>&1 | FileCheck %s --check-prefix=STRICT
// CHECK:      {{^}}7

func.func @main() {
  %c1 = arith.constant 1 : index
  %seven = arith.constant 7 : i32
  // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
  // expected-remark @below {{heap}}
  %small = memref.alloc() : memref<2xi32>
  memref.store %seven, %small[%c1] : memref<2xi32>
  // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
  // expected-remark @below {{heap}}
  %large = memref.realloc %small : memref<2xi32> to memref<64xi32>
  %x = memref.load %large[%c1] : memref<64xi32>
  vector.print %x : i32
  memref.dealloc %large : memref<64xi32>
  return
}
