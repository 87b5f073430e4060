// The rows of the output overlap, as in overlap-add. Cut along its inner loop, the operation would
// give an element its terms in another order.

// RUN: %compare %s --optimised --cbm-shrink | FileCheck %s
// RUN: %cbm-opt %s --cbm-shrink --verify-diagnostics -o %t
// CHECK: {{^}}1862311

#id = affine_map<(i,j) -> (i,j)>
#tr = affine_map<(i,j) -> (j,i)>
memref.global "private" @out : memref<128xi64> = dense<1>
func.func @main() {
  %zero = arith.constant 0 : i64
  %three = arith.constant 3 : i64
  %g = memref.get_global @out : memref<128xi64>
  %o = memref.reinterpret_cast %g to offset: [0], sizes: [32, 32], strides: [1, 1] : memref<128xi64> to memref<32x32xi64, strided<[1,1]>>
  %a = memref.alloc() : memref<34x32xi64>
  linalg.generic {indexing_maps = [#id], iterator_types = ["parallel","parallel"]} outs(%a : memref<34x32xi64>) {
  ^bb0(%x: i64):
    %i = linalg.index 0 : index
    %j = linalg.index 1 : index
    %k = arith.muli %i, %i : index
    %l = arith.addi %k, %j : index
    %n = arith.index_cast %l : index to i64
    %m = arith.divsi %n, %three : i64
    linalg.yield %m : i64
  }
  %a2 = memref.subview %a[0,0][32,32][1,1] : memref<34x32xi64> to memref<32x32xi64, strided<[32,1]>>
  // expected-remark @below {{the elements of its output may overlap}}
  linalg.generic {indexing_maps = [#tr, affine_map<(i,j)->(j+2,i)>, #id], iterator_types = ["reduction","reduction"]} ins(%a2, %a : memref<32x32xi64, strided<[32,1]>>, memref<34x32xi64>) outs(%o : memref<32x32xi64, strided<[1,1]>>) {
  ^bb0(%x: i64, %y: i64, %acc: i64):
    %t = arith.muli %acc, %three : i64
    %u = arith.addi %t, %x : i64
    %w = arith.addi %u, %y : i64
    linalg.yield %w : i64
  }
  %at = arith.constant 9 : index
  %v = memref.load %g[%at] : memref<128xi64>
  vector.print %v : i64
  return
}
