// Ordinary control flow in a parallel loop passes outer buffers around without
// leaving them on the heap. What is done to a join is still done to its sources:
// %kept is given away by one, and must outlast %later.
// RUN: %compare-all %s strict | FileCheck %s
// CHECK: {{^}}96

func.func private @keep(index, memref<?xi32>)
func.func private @digestKept(index) -> i32

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %three = arith.constant 3 : i32
  %four = arith.constant 4 : i32
  %kept = memref.alloc() : memref<2xi32>
  %other = memref.alloc() : memref<2xi32>
  linalg.fill ins(%three : i32) outs(%kept : memref<2xi32>)
  linalg.fill ins(%four : i32) outs(%other : memref<2xi32>)
  scf.forall (%i) in (1) {
    %swapped:2 = scf.for %j = %i to %c1 step %c1 iter_args(%a = %other, %b = %kept)
        -> (memref<2xi32>, memref<2xi32>) {
      scf.yield %b, %a : memref<2xi32>, memref<2xi32>
    }
    %any = memref.cast %swapped#0 : memref<2xi32> to memref<?xi32>
    func.call @keep(%c0, %any) : (index, memref<?xi32>) -> ()
  }
  %later = memref.alloc() : memref<4xi32>
  linalg.fill ins(%four : i32) outs(%later : memref<4xi32>)
  %x = memref.load %later[%c2] : memref<4xi32>
  vector.print %x : i32
  %sum = call @digestKept(%c0) : (index) -> i32
  vector.print %sum : i32
  return
}
