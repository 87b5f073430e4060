// Each unranked cast takes stack once it is lowered, so one made again on each of
// a million trips, after its buffer has moved, would overflow it.
// RUN: %compare %s --cbm-static-alloc="strict strategy=defrag"

func.func private @opaque(index) -> index

func.func private @first(%u: memref<*xi32>) -> i32 {
  %c0 = arith.constant 0 : index
  %m = memref.cast %u : memref<*xi32> to memref<?xi32>
  %x = memref.load %m[%c0] : memref<?xi32>
  return %x : i32
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %big = arith.constant 1000000 : index
  %n = call @opaque(%big) : (index) -> index
  %seven = arith.constant 7 : i32
  %hole = memref.alloc() : memref<2xi32>
  linalg.fill ins(%seven : i32) outs(%hole : memref<2xi32>)
  %kept = memref.alloc() : memref<16xi32>
  linalg.fill ins(%seven : i32) outs(%kept : memref<16xi32>)
  %u = memref.cast %kept : memref<16xi32> to memref<*xi32>
  %h = memref.load %hole[%c0] : memref<2xi32>
  %wide = memref.alloc() : memref<4xi32>
  linalg.fill ins(%h : i32) outs(%wide : memref<4xi32>)
  scf.for %i = %c0 to %n step %c1 {
    %x = func.call @first(%u) : (memref<*xi32>) -> i32
    memref.store %x, %wide[%c0] : memref<4xi32>
  }
  %w = memref.load %wide[%c0] : memref<4xi32>
  vector.print %w : i32
  return
}
