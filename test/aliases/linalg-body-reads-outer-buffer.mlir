// The table is no operand of the gather, only a value that its body captures.
// RUN: %compare-all %s strict | FileCheck %s
// CHECK: {{^}}10

func.func @main() {
  %c3 = arith.constant 3 : index
  %ten = arith.constant 10 : index
  %table = memref.alloc() : memref<4xindex>
  affine.for %i = 0 to 4 {
    %x = arith.addi %i, %ten : index
    affine.store %x, %table[%i] : memref<4xindex>
  }
  %out = memref.alloc() : memref<4xindex>
  linalg.generic {indexing_maps = [affine_map<(i) -> (i)>], iterator_types = ["parallel"]}
      outs(%out : memref<4xindex>) {
  ^bb0(%old: index):
    %i = linalg.index 0 : index
    %j = arith.subi %c3, %i : index
    %x = memref.load %table[%j] : memref<4xindex>
    linalg.yield %x : index
  }
  %last = memref.load %out[%c3] : memref<4xindex>
  vector.print %last : index
  return
}
