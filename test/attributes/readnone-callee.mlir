// LLVM would sink the call, which now writes the arena, past the store to %b.
// RUN: %compare %s --optimised --cbm-static-alloc=strict | FileCheck %s
// RUN: %compare %s --optimised --cbm-static-alloc="strict arena=stack"
// CHECK:      {{^}}7
// CHECK-NEXT: {{^}}2

func.func @scratch(%x: i32, %i: index) -> i32 attributes {llvm.readnone, passthrough = ["noinline"]} {
  %c0 = arith.constant 0 : index
  %t = memref.alloca() : memref<4xi32>
  memref.store %x, %t[%c0] : memref<4xi32>
  %r = memref.load %t[%i] : memref<4xi32>
  return %r : i32
}
func.func @test(%x: i32, %i: index, %c: i1) attributes {passthrough = ["noinline"]} {
  %two = arith.constant 2 : i32
  %c0 = arith.constant 0 : index
  %r = call @scratch(%x, %i) : (i32, index) -> i32
  %b = memref.alloc() : memref<4xi32>
  memref.store %two, %b[%c0] : memref<4xi32>
  scf.if %c {
    vector.print %r : i32
    %y = memref.load %b[%i] : memref<4xi32>
    vector.print %y : i32
  }
  memref.dealloc %b : memref<4xi32>
  return
}
func.func @main() {
  %x = arith.constant 7 : i32
  %c0 = arith.constant 0 : index
  %t = arith.constant true
  call @test(%x, %c0, %t) : (i32, index, i1) -> ()
  return
}
