// RUN: %cbm-opt %s --cbm-static-alloc=strict | FileCheck %s --check-prefixes=CHECK,GLOBAL
// RUN: %cbm-opt %s --cbm-static-alloc="strict arena=stack" | FileCheck %s --check-prefixes=CHECK,STACK

// CHECK: @untouched({{.*}} attributes {llvm.readnone}
func.func private @untouched(%x: i32) -> i32 attributes {llvm.readnone} {
  return %x : i32
}

// CHECK: @leaf({{.*}} -> i32 attributes {passthrough = ["noinline"]} {
func.func private @leaf(%x: i32) -> i32
    attributes {llvm.readnone, passthrough = ["noinline", ["memory", "0"], "speculatable"]} {
  %cell = memref.alloca() : memref<i32>
  memref.store %x, %cell[] : memref<i32>
  %y = memref.load %cell[] : memref<i32>
  return %y : i32
}

// An entry point whose arena is on its own stack still touches nothing else.
// GLOBAL: @caller({{.*}} -> i32 {
// STACK: @caller({{.*}} -> i32 attributes {llvm.readnone} {
// CHECK: call @leaf({{[^)]*}}) :
// CHECK: call @untouched({{[^)]*}}) {llvm.readnone}
func.func @caller(%x: i32) -> i32 attributes {llvm.readnone} {
  %y = call @leaf(%x) {llvm.readnone} : (i32) -> i32
  %z = call @untouched(%y) {llvm.readnone} : (i32) -> i32
  return %z : i32
}

// CHECK: @make({{.*}} -> (memref<4xi32> {llvm.nonnull})
func.func private @make() -> (memref<4xi32> {llvm.noalias, llvm.nonnull}) {
  %new = memref.alloc() : memref<4xi32>
  return %new : memref<4xi32>
}

func.func @user(%out: memref<4xi32>) {
  %new = call @make() : () -> memref<4xi32>
  memref.copy %new, %out : memref<4xi32> to memref<4xi32>
  return
}
