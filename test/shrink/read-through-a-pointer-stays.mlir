// The body reads through a pointer, which no model of the block's memrefs shows. If the operation
// joined the sum's loop, it would run after the store of 900.

// RUN: %compare %s --optimised --cbm-shrink | FileCheck %s
// RUN: %cbm-opt %s --cbm-shrink --verify-diagnostics -o %t
// CHECK: {{^}}320

#id = affine_map<(i) -> (i)>
func.func @main() {
  %one = llvm.mlir.constant(1 : i64) : i64
  %p = llvm.alloca %one x i64 : (i64) -> !llvm.ptr
  %five = arith.constant 5 : i64
  %nine = arith.constant 900 : i64
  %zero = arith.constant 0 : i64
  llvm.store %five, %p : i64, !llvm.ptr
  %a = memref.alloc() : memref<64xi64>
  // expected-remark @below {{this operation is not shrunk: 'llvm.load' is not known to be safe to move}}
  linalg.generic {indexing_maps = [#id], iterator_types = ["parallel"]} outs(%a : memref<64xi64>) {
  ^bb0(%o: i64):
    %v = llvm.load %p : !llvm.ptr -> i64
    linalg.yield %v : i64
  }
  llvm.store %nine, %p : i64, !llvm.ptr
  %s = memref.alloc() : memref<i64>
  memref.store %zero, %s[] : memref<i64>
  linalg.reduce { arith.addi } ins(%a : memref<64xi64>) outs(%s : memref<i64>) dimensions = [0]
  %r = memref.load %s[] : memref<i64>
  vector.print %r : i64
  memref.dealloc %a : memref<64xi64>
  memref.dealloc %s : memref<i64>
  return
}
