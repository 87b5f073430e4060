// A kernel has its caller's target features. Without them, %bias would be passed in one register of
// 256 bits and expected in two of 128. `mlir-runner` would hide that, as it uses the host's features.

// REQUIRES: avx2
// RUN: %cbm-opt %s --cbm-static-alloc --cbm-noalias -o %t.mlir
// RUN: FileCheck %s --check-prefix=IR --input-file=%t.mlir
// RUN: %lower %t.mlir | mlir-translate --mlir-to-llvmir | sed 's/@main/@run/' \
// RUN:   | llc -O0 -mcpu=x86-64 -relocation-model=pic -filetype=obj -o %t.o
// RUN: cc %S/Inputs/run.c %t.o -o %t && %t | FileCheck %s

// IR: func.func private @__cbm_kernel_{{.*}} "+avx2"
// CHECK: {{^}}18

func.func @main() attributes {passthrough = [["target-features", "+avx2"]]} {
  %c0 = arith.constant 0 : index
  %c7 = arith.constant 7 : index
  %c8 = arith.constant 8 : index
  %c64 = arith.constant 64 : index
  %ten = arith.constant 10 : i32
  %bias = arith.constant dense<[1, 2, 3, 4, 5, 6, 7, 8]> : vector<8xi32>
  %a = memref.alloc() : memref<64xi32>
  %b = memref.alloc() : memref<64xi32>
  linalg.fill ins(%ten : i32) outs(%a : memref<64xi32>)
  scf.for %i = %c0 to %c64 step %c8 {
    %v = vector.load %a[%i] : memref<64xi32>, vector<8xi32>
    %w = arith.addi %v, %bias : vector<8xi32>
    vector.store %w, %b[%i] : memref<64xi32>, vector<8xi32>
  }
  %r = memref.load %b[%c7] : memref<64xi32>
  vector.print %r : i32
  memref.dealloc %a : memref<64xi32>
  memref.dealloc %b : memref<64xi32>
  return
}
