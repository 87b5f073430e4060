// New buffers of different alignments cannot share one slot across the join.
// RUN: %compare %s '--cbm-static-alloc=poison report=%t'
// RUN: %report %t 'arena_bytes == 32'

func.func @f(%flag: i1) {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i8
  %new = scf.if %flag -> memref<4xi8> {
    %a = memref.alloc() : memref<4xi8>
    scf.yield %a : memref<4xi8>
  } else {
    %b = memref.alloc() {alignment = 32} : memref<4xi8>
    scf.yield %b : memref<4xi8>
  }
  memref.store %one, %new[%c0] : memref<4xi8>
  %v = memref.load %new[%c0] : memref<4xi8>
  vector.print %v : i8
  memref.dealloc %new : memref<4xi8>
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @f(%true) : (i1) -> ()
  call @f(%false) : (i1) -> ()
  return
}
