// The arguments of a loop are assigned all at once. Affine operations need their
// indices as they were, not loaded from memory.
// RUN: %compare-all %s values=all | FileCheck %s
// CHECK:      {{^}}8
// CHECK-NEXT: {{^}}13
// CHECK-NEXT: {{^}}6

func.func private @opaque(index) -> index

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c5 = arith.constant 5 : index
  %one = arith.constant 1 : i24
  %trips = call @opaque(%c5) : (index) -> index
  %pair:2 = scf.for %i = %c0 to %trips step %c1 iter_args(%a = %one, %b = %one) -> (i24, i24) {
    %sum = arith.addi %a, %b : i24
    scf.yield %b, %sum : i24, i24
  }
  vector.print %pair#0 : i24
  vector.print %pair#1 : i24

  %buffer = memref.alloc() : memref<8xindex>
  affine.for %i = 0 to %trips {
    %j = affine.apply affine_map<(i) -> (i + 2)>(%i)
    affine.store %j, %buffer[%j] : memref<8xindex>
  }
  %x = affine.load %buffer[symbol(%trips) + 1] : memref<8xindex>
  vector.print %x : index
  return
}
