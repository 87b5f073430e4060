// An `alloca` that a later pass hoists out of a chunk is not given back while instances use it.

// RUN: %cbm-opt %s --cbm-static-alloc=threads=4 --buffer-loop-hoisting --convert-vector-to-llvm | %to-openmp \
// RUN:   | env OMP_NUM_THREADS=2 mlir-runner -O0 -entry-point-result=void \
// RUN:     -shared-libs=%mlir-prefix/lib/libmlir_c_runner_utils.so,%mlir-prefix/lib/libomp.so | FileCheck %s
// CHECK: {{^}}100{{$}}

memref.global @length : memref<index> = dense<8>
func.func private @work(%n: index) {
  %seven = arith.constant 7 : i64
  %s = memref.alloca(%n) : memref<?xi64>
  linalg.fill ins(%seven : i64) outs(%s : memref<?xi64>)
  return
}
func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %many = arith.constant 100 : index
  %zero = arith.constant 0 : i64
  %one = arith.constant 1 : i64
  %g = memref.get_global @length : memref<index>
  %n = memref.load %g[] : memref<index>
  %sum = scf.parallel (%i) = (%c0) to (%many) step (%c1) init (%zero) -> i64 {
    %tile = memref.alloc() : memref<4xi64>
    %row = memref.alloca(%n) : memref<?xi64>
    memref.store %one, %row[%c0] : memref<?xi64>
    func.call @work(%n) : (index) -> ()
    %v = memref.load %row[%c0] : memref<?xi64>
    memref.store %v, %tile[%c0] : memref<4xi64>
    %w = memref.load %tile[%c0] : memref<4xi64>
    memref.dealloc %tile : memref<4xi64>
    scf.reduce(%w : i64) {
    ^bb0(%a: i64, %b: i64):
      %s = arith.addi %a, %b : i64
      scf.reduce.return %s : i64
    }
  }
  vector.print %sum : i64
  return
}
