// The body here ignores its argument. The one that the linker chooses keeps it,
// and gives it back later.
// RUN: %cbm-opt %s --cbm-static-alloc="strict poison" | %lower | mlir-translate --mlir-to-llvmir -o %t.weak.ll
// RUN: %lower %S/Inputs/strong.mlir | mlir-translate --mlir-to-llvmir -o %t.strong.ll
// RUN: llvm-link %t.weak.ll %t.strong.ll | lli --dlopen=%mlir-prefix/lib/libmlir_c_runner_utils.so | FileCheck %s
// CHECK:      {{^}}2
// CHECK-NEXT: {{^}}1

func.func private @hook(%buffer: memref<i32>) attributes {llvm.linkage = #llvm.linkage<weak>} {
  return
}

func.func private @recall() -> i32

func.func @main() -> i32 {
  %zero = arith.constant 0 : i32
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %given = memref.alloc() : memref<i32>
  memref.store %one, %given[] : memref<i32>
  call @hook(%given) : (memref<i32>) -> ()
  %later = memref.alloc() : memref<i32>
  memref.store %two, %later[] : memref<i32>
  %x = memref.load %later[] : memref<i32>
  vector.print %x : i32
  %y = call @recall() : () -> i32
  vector.print %y : i32
  memref.dealloc %given : memref<i32>
  return %zero : i32
}
