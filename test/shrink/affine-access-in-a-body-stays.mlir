// An affine access needs `linalg.index` as its symbol, so its operation cannot become our loops.

// RUN: %cbm-opt %s --cbm-shrink --verify-diagnostics --lower-affine | %lower | %jit | FileCheck %s
// CHECK: {{^}}12000

#id = affine_map<(i) -> (i)>
memref.global "private" @t : memref<4000xi64> = dense<3>
func.func @main() {
  %zero = arith.constant 0 : i64
  %t = memref.get_global @t : memref<4000xi64>
  %a = memref.alloc() : memref<4000xi64>
  // expected-remark @below {{'affine.load' is not known to be safe to move}}
  linalg.generic {indexing_maps = [#id], iterator_types = ["parallel"]} outs(%a : memref<4000xi64>) {
  ^bb0(%o: i64):
    %i = linalg.index 0 : index
    %v = affine.load %t[3999 - %i] : memref<4000xi64>
    linalg.yield %v : i64
  }
  %s = memref.alloc() : memref<i64>
  memref.store %zero, %s[] : memref<i64>
  linalg.reduce { arith.addi } ins(%a : memref<4000xi64>) outs(%s : memref<i64>) dimensions = [0]
  %r = memref.load %s[] : memref<i64>
  vector.print %r : i64
  return
}
