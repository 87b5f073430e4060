// @elsewhere may have a copy of @shared too. If the linker keeps ours, that call
// would run in our arena while %own is live.
// RUN: %cbm-opt %s --cbm-static-alloc=arena=argument -verify-diagnostics | FileCheck %s
// CHECK: @shared(%{{[a-z0-9]+}}: i32) -> i32
// CHECK: @entry({{.*}}cbm.arena

func.func private @elsewhere()

func.func @shared(%x: i32) -> i32 attributes {llvm.linkage = #llvm.linkage<linkonce_odr>} {
  // expected-remark @below {{the linker may share its function}}
  %cell = memref.alloc() : memref<i32>
  memref.store %x, %cell[] : memref<i32>
  %y = memref.load %cell[] : memref<i32>
  memref.dealloc %cell : memref<i32>
  return %y : i32
}

func.func @entry(%x: i32) -> i32 {
  %own = memref.alloc() : memref<i32>
  memref.store %x, %own[] : memref<i32>
  call @elsewhere() : () -> ()
  %y = memref.load %own[] : memref<i32>
  return %y : i32
}
