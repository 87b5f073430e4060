// RUN: %compare-all %s strict | FileCheck %s
// CHECK-COUNT-4: {{^}}1{{$}}
// CHECK-COUNT-4: {{^}}2{{$}}

!buffer = memref<4xi32>

func.func private @set(%buffer: !buffer, %value: i32) {
  linalg.fill ins(%value : i32) outs(%buffer : !buffer)
  return
}

// Prints from a buffer after a write to another of the same size.
func.func private @show(%buffer: !buffer) {
  %c3 = arith.constant 3 : index
  %junk = arith.constant -1 : i32
  %scratch = memref.alloc() : !buffer
  call @set(%scratch, %junk) : (!buffer, i32) -> ()
  %x = memref.load %buffer[%c3] : !buffer
  %y = memref.load %scratch[%c3] : !buffer
  %z = arith.andi %x, %y : i32
  vector.print %z : i32
  return
}

func.func @joins(%first: i1) {
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32

  %a = memref.alloc() : !buffer
  %b = memref.alloc() : !buffer
  call @set(%a, %one) : (!buffer, i32) -> ()
  call @set(%b, %two) : (!buffer, i32) -> ()
  %selected = arith.select %first, %a, %b : !buffer
  call @show(%selected) : (!buffer) -> ()

  %c = memref.alloc() : !buffer
  call @set(%c, %one) : (!buffer, i32) -> ()
  %yielded = scf.if %first -> !buffer {
    scf.yield %c : !buffer
  } else {
    %d = memref.alloc() : !buffer
    func.call @set(%d, %two) : (!buffer, i32) -> ()
    scf.yield %d : !buffer
  }
  call @show(%yielded) : (!buffer) -> ()

  %case = arith.index_castui %first : i1 to index
  %switched = scf.index_switch %case -> !buffer
  case 1 {
    %e = memref.alloc() : !buffer
    func.call @set(%e, %one) : (!buffer, i32) -> ()
    scf.yield %e : !buffer
  }
  default {
    %f = memref.alloc() : !buffer
    func.call @set(%f, %two) : (!buffer, i32) -> ()
    scf.yield %f : !buffer
  }
  call @show(%switched) : (!buffer) -> ()

  %g = memref.alloc() : !buffer
  %h = memref.alloc() : !buffer
  call @set(%g, %one) : (!buffer, i32) -> ()
  call @set(%h, %two) : (!buffer, i32) -> ()
  cf.cond_br %first, ^join(%g : !buffer), ^join(%h : !buffer)
^join(%argument: !buffer):
  call @show(%argument) : (!buffer) -> ()
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @joins(%true) : (i1) -> ()
  call @joins(%false) : (i1) -> ()
  return
}
