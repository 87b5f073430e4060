// A dealloc in an instance may free its own buffer or one from outside the loop. It goes if both are
// planned, and otherwise both stay.
// RUN: %compare %s --optimised '--cbm-static-alloc=poison report=%t' > /dev/null
// RUN: %report %t '{b["function"] for b in buffers} == {"carried", "nested", "kept", "main"}' \
// RUN:   'len(skipped) == 2'
// RUN: %compare %s '--cbm-static-alloc=poison threads=2 strategy=defrag values=all' > /dev/null
// RUN: %cbm-opt %s --cbm-static-alloc 2> /dev/null | FileCheck %s --implicit-check-not=memref.dealloc \
// RUN:   --implicit-check-not='scf.if %false'

// CHECK-LABEL: func private @carried
func.func private @carried(%start: memref<4xindex>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %no = arith.constant 0 : i1
  %yes = arith.constant 1 : i1
  scf.forall (%t) in (3) {
    %last, %owned = scf.for %i = %c0 to %t step %c1 iter_args(%old = %start, %owns = %no)
        -> (memref<4xindex>, i1) {
      %new = memref.alloc() : memref<4xindex>
      %x = memref.load %old[%c1] : memref<4xindex>
      %twice = arith.addi %x, %x : index
      linalg.fill ins(%twice : index) outs(%new : memref<4xindex>)
      scf.if %owns {
        memref.dealloc %old : memref<4xindex>
      }
      scf.yield %new, %yes : memref<4xindex>, i1
    }
    func.call @finish(%last, %owned) : (memref<4xindex>, i1) -> ()
  }
  return
}

func.func private @nested(%value: index) {
  %c1 = arith.constant 1 : index
  %outer = memref.alloc() : memref<4xindex>
  linalg.fill ins(%value : index) outs(%outer : memref<4xindex>)
  affine.parallel (%s) = (0) to (2) {
    scf.forall (%t) in (3) {
      %owned = arith.cmpi eq, %s, %t : index
      %either = scf.if %owned -> memref<4xindex> {
        %own = memref.alloc() : memref<4xindex>
        linalg.fill ins(%t : index) outs(%own : memref<4xindex>)
        scf.yield %own : memref<4xindex>
      } else {
        scf.yield %outer : memref<4xindex>
      }
      func.call @finish(%either, %owned) : (memref<4xindex>, i1) -> ()
    }
  }
  memref.dealloc %outer : memref<4xindex>
  return
}

// The dealloc in the loop does not end the life of a buffer whose address is out.
func.func private @kept(%value: index) {
  %c1 = arith.constant 1 : index
  %outer = memref.alloc() : memref<4xindex>
  linalg.fill ins(%value : index) outs(%outer : memref<4xindex>)
  %table = memref.alloca() : memref<memref<4xindex>>
  memref.store %outer, %table[] : memref<memref<4xindex>>
  scf.forall (%t) in (2) {
    %owned = arith.cmpi eq, %t, %c1 : index
    %either = scf.if %owned -> memref<4xindex> {
      %own = memref.alloc() : memref<4xindex>
      linalg.fill ins(%t : index) outs(%own : memref<4xindex>)
      scf.yield %own : memref<4xindex>
    } else {
      scf.yield %outer : memref<4xindex>
    }
    func.call @finish(%either, %owned) : (memref<4xindex>, i1) -> ()
  }
  %again = memref.load %table[] : memref<memref<4xindex>>
  %x = memref.load %again[%c1] : memref<4xindex>
  vector.print %x : index
  memref.dealloc %outer : memref<4xindex>
  return
}

// The second instance frees what a public function returns, which is never planned.
// CHECK-LABEL: func private @on_the_heap
// CHECK: memref.dealloc
func.func private @on_the_heap() {
  %c1 = arith.constant 1 : index
  %outer = func.call @exported() : () -> memref<4xindex>
  scf.forall (%t) in (2) {
    %owned = arith.cmpi ne, %t, %c1 : index
    %either = scf.if %owned -> memref<4xindex> {
      %own = memref.alloc() : memref<4xindex>
      linalg.fill ins(%t : index) outs(%own : memref<4xindex>)
      scf.yield %own : memref<4xindex>
    } else {
      scf.yield %outer : memref<4xindex>
    }
    %x = memref.load %either[%c1] : memref<4xindex>
    vector.print %x : index
    memref.dealloc %either : memref<4xindex>
  }
  return
}

func.func @exported() -> memref<4xindex> {
  %c5 = arith.constant 5 : index
  %new = memref.alloc() : memref<4xindex>
  linalg.fill ins(%c5 : index) outs(%new : memref<4xindex>)
  return %new : memref<4xindex>
}

func.func private @finish(%buffer: memref<4xindex>, %owned: i1) {
  %c1 = arith.constant 1 : index
  %x = memref.load %buffer[%c1] : memref<4xindex>
  vector.print %x : index
  scf.if %owned {
    memref.dealloc %buffer : memref<4xindex>
  }
  return
}

func.func @main() {
  %c7 = arith.constant 7 : index
  %start = memref.alloc() : memref<4xindex>
  linalg.fill ins(%c7 : index) outs(%start : memref<4xindex>)
  call @carried(%start) : (memref<4xindex>) -> ()
  memref.dealloc %start : memref<4xindex>
  call @nested(%c7) : (index) -> ()
  call @kept(%c7) : (index) -> ()
  call @on_the_heap() : () -> ()
  return
}
