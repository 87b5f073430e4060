// A module whose loops are already branches needs no lowering of `scf` for its check.
// RUN: %cbm-opt %s --cbm-static-alloc=strict --convert-to-llvm --reconcile-unrealized-casts \
// RUN:   | mlir-translate --mlir-to-llvmir | FileCheck %s
// CHECK: call void @__cbm_check_size

func.func @f(%n: index, %x: i32) -> i32 {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %a = memref.alloc(%n) {cbm.max_shape = array<i64: 8>} : memref<?xi32>
  cf.br ^trip(%c0 : index)
^trip(%i: index):
  memref.store %x, %a[%i] : memref<?xi32>
  %next = arith.addi %i, %c1 : index
  %goes = arith.cmpi slt, %next, %n : index
  cf.cond_br %goes, ^trip(%next : index), ^exit
^exit:
  %first = memref.load %a[%c0] : memref<?xi32>
  return %first : i32
}
