// Each level keeps a buffer live across the next. The caller's is still planned.
// RUN: %compare-all %s --expect 'skipped and arena_bytes == 8' | FileCheck %s
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o /dev/null
// RUN: not %cbm-opt %s --cbm-static-alloc=strict 2>&1 | FileCheck %s --check-prefix=STRICT
// CHECK:      {{^}}0
// CHECK-NEXT: {{^}}1
// CHECK-NEXT: {{^}}2
// CHECK-NEXT: {{^}}2

func.func private @down(%n: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  // STRICT: .mlir:[[@LINE+2]]:{{[0-9]+}}: error:
  // expected-remark @below {{heap}}
  %cell = memref.alloc() : memref<index>
  memref.store %n, %cell[] : memref<index>
  %more = arith.cmpi ne, %n, %c0 : index
  scf.if %more {
    %m = arith.subi %n, %c1 : index
    func.call @again(%m) : (index) -> ()
  }
  %x = memref.load %cell[] : memref<index>
  vector.print %x : index
  memref.dealloc %cell : memref<index>
  return
}

func.func private @again(%n: index) {
  call @down(%n) : (index) -> ()
  return
}

func.func @main() {
  %c2 = arith.constant 2 : index
  %outer = memref.alloc() : memref<index>
  memref.store %c2, %outer[] : memref<index>
  call @down(%c2) : (index) -> ()
  %x = memref.load %outer[] : memref<index>
  vector.print %x : index
  memref.dealloc %outer : memref<index>
  return
}
