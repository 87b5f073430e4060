// Only unrolling all 200 trips shows that one buffer is done with before the other starts.
// RUN: %cbm-opt %s --cbm-static-alloc=report=%t -verify-diagnostics | grep scf.for
// RUN: %report %t 'arena_bytes == 500'

// RUN: %compare %s '--cbm-static-alloc=poison capacity=300 report=%t' > /dev/null
// RUN: %report %t 'arena_bytes == 300'

// A capacity that is met asks for nothing, and none goes past max-ops.
// RUN: %cbm-opt %s --cbm-static-alloc=capacity=500 2> /dev/null | grep scf.for
// RUN: not %cbm-opt %s '--cbm-static-alloc=capacity=300 max-ops=500' 2>&1 | grep 'needs 500 bytes'

func.func @main() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c100 = arith.constant 100 : index
  %c200 = arith.constant 200 : index
  %one = arith.constant 1 : i8
  %early = memref.alloc() : memref<300xi8>
  %late = memref.alloc() : memref<200xi8>
  linalg.fill ins(%one : i8) outs(%early : memref<300xi8>)
  // expected-remark-re @below {{more expansion would save 200 of the arena's 500 bytes, but grow the module from {{[0-9]+}} operations to {{[0-9]+}}; 'capacity=300' asks for it}}
  scf.for %i = %c0 to %c200 step %c1 {
    %starts = arith.cmpi ult, %i, %c100 : index
    scf.if %starts {
      %x = memref.load %early[%i] : memref<300xi8>
      vector.print %x : i8
    } else {
      memref.store %one, %late[%i] : memref<200xi8>
    }
  }
  %x = memref.load %late[%c100] : memref<200xi8>
  vector.print %x : i8
  return
}
