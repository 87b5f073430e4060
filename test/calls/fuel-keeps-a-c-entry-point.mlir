// RUN: %compare %s --cbm-static-alloc
// RUN: %cbm-opt %s --cbm-static-alloc | %lower | FileCheck %s
// CHECK: llvm.func @_mlir_ciface_depth({{.*}} {

func.func private @depth(%n: i32) -> i32 attributes {llvm.emit_c_interface} {
  %zero = arith.constant 0 : i32
  %one = arith.constant 1 : i32
  %done = arith.cmpi eq, %n, %zero : i32
  %r = scf.if %done -> i32 {
    scf.yield %zero : i32
  } else {
    %m = arith.subi %n, %one : i32
    %d = func.call @depth(%m) : (i32) -> i32
    %e = arith.addi %d, %one : i32
    scf.yield %e : i32
  }
  return %r : i32
}
func.func @main() {
  %n = arith.constant 1 : i32
  %r = call @depth(%n) {cbm.fuel = 2} : (i32) -> i32
  vector.print %r : i32
  return
}
