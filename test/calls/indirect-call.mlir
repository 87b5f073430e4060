// The call graph does not show that @callee runs while %kept is live.
// RUN: %compare-all %s | FileCheck %s
// CHECK:      {{^}}2
// CHECK-NEXT: {{^}}1

func.func private @callee() {
  %c0 = arith.constant 0 : index
  %two = arith.constant 2 : i32
  %scratch = memref.alloc() : memref<4xi32>
  linalg.fill ins(%two : i32) outs(%scratch : memref<4xi32>)
  %x = memref.load %scratch[%c0] : memref<4xi32>
  vector.print %x : i32
  memref.dealloc %scratch : memref<4xi32>
  return
}

func.func private @apply(%function: () -> ()) {
  call_indirect %function() : () -> ()
  return
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %kept = memref.alloc() : memref<4xi32>
  linalg.fill ins(%one : i32) outs(%kept : memref<4xi32>)
  %function = func.constant @callee : () -> ()
  call @apply(%function) : (() -> ()) -> ()
  %x = memref.load %kept[%c0] : memref<4xi32>
  vector.print %x : i32
  memref.dealloc %kept : memref<4xi32>
  return
}
