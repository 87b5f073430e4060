// A slice is as small as the arena of the same code outside a parallel loop. Each function needs 64
// bytes at a time, in each of two instances.
// RUN: %compare %s --optimised '--cbm-static-alloc=strict poison report=%t' > /dev/null
// RUN: %report %t 'arena_bytes == 2 * 64'
// RUN: %cbm-opt %s '--cbm-static-alloc=expand=none report=%t' -o /dev/null
// RUN: %report %t '{b["function"]: b["size"] for b in buffers} == {"refilled": 128, "first_trip": 256}'

// Expansion comes before the heap.
// RUN: %cbm-opt %s '--cbm-static-alloc=capacity=128 report=%t' -o /dev/null
// RUN: %report %t 'arena_bytes == 128 and not skipped'

// Only the bounds of the loop, which are from outside the body, show that it overwrites all of %a.
func.func private @refilled() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  %c8 = arith.addi %c4, %c4 : index
  scf.forall (%t) in (2) {
    %a = memref.alloc() : memref<8xindex>
    linalg.fill ins(%t : index) outs(%a : memref<8xindex>)
    %x = memref.load %a[%c1] : memref<8xindex>
    %b = memref.alloc() : memref<8xindex>
    linalg.fill ins(%x : index) outs(%b : memref<8xindex>)
    %y = memref.load %b[%c1] : memref<8xindex>
    scf.for %i = %c0 to %c8 step %c1 {
      %sum = arith.addi %y, %i : index
      memref.store %sum, %a[%i] : memref<8xindex>
    }
    %z = memref.load %a[%c4] : memref<8xindex>
    vector.print %z : index
  }
  return
}

func.func private @first_trip() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  scf.forall (%t) in (2) {
    %once = memref.alloc() : memref<8xindex>
    linalg.fill ins(%t : index) outs(%once : memref<8xindex>)
    scf.for %i = %c0 to %c4 step %c1 {
      %first = arith.cmpi eq, %i, %c0 : index
      scf.if %first {
        %x = memref.load %once[%c1] : memref<8xindex>
        vector.print %x : index
      }
      %each = memref.alloc() : memref<8xindex>
      linalg.fill ins(%i : index) outs(%each : memref<8xindex>)
      %y = memref.load %each[%c1] : memref<8xindex>
      vector.print %y : index
    }
  }
  return
}

func.func @main() {
  call @refilled() : () -> ()
  call @first_trip() : () -> ()
  return
}
