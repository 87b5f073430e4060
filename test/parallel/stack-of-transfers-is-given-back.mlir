// The lowering of a vector transfer adds an `alloca` after cbm has run. It too is given back after
// each instance.

// RUN: %cbm-opt %s --cbm-static-alloc=threads=4 --convert-vector-to-scf --convert-vector-to-llvm | %to-openmp \
// RUN:   | env OMP_NUM_THREADS=2 mlir-runner -O0 -entry-point-result=void \
// RUN:     -shared-libs=%mlir-prefix/lib/libmlir_c_runner_utils.so,%mlir-prefix/lib/libomp.so | FileCheck %s
// CHECK: {{^}}100000

memref.global @in : memref<8x16xi64> = dense<1>
func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %many = arith.constant 100000 : index
  %zero = arith.constant 0 : i64
  %g = memref.get_global @in : memref<8x16xi64>
  %sum = scf.parallel (%i) = (%c0) to (%many) step (%c1) init (%zero) -> i64 {
    %tile = memref.alloc() : memref<8x16xi64>
    %v = vector.transfer_read %g[%c0, %c0], %zero {in_bounds = [true, true]} : memref<8x16xi64>, vector<8x16xi64>
    vector.transfer_write %v, %tile[%c0, %c0] {in_bounds = [true, true]} : vector<8x16xi64>, memref<8x16xi64>
    %w = memref.load %tile[%c0, %c0] : memref<8x16xi64>
    memref.dealloc %tile : memref<8x16xi64>
    scf.reduce(%w : i64) {
    ^bb0(%a: i64, %b: i64):
      %s = arith.addi %a, %b : i64
      scf.reduce.return %s : i64
    }
  }
  vector.print %sum : i64
  return
}
