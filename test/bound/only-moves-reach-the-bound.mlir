// Any two of the three buffers are live together on some path, and never all
// three. Fixed offsets need 48 bytes; the default moves one, and needs 32.
// RUN: %compare-all %s strict --expect 'max_live_bytes == 32' \
// RUN:   --expect 'strategy not in ("auto", "defrag") or arena_bytes == 32' \
// RUN:   --expect '(strategy, expand) != ("pack", "none") or arena_bytes == 48' \
// RUN:   --expect '(strategy, expand) != ("auto", "none") or bytes_moved == 16'

!buffer = memref<2xindex>

func.func private @count(%buffer: !buffer, %from: index) {
  affine.for %i = 0 to 2 {
    %x = arith.addi %from, %i : index
    affine.store %x, %buffer[%i] : !buffer
  }
  return
}

func.func private @show(%buffer: !buffer) {
  affine.for %i = 0 to 2 {
    %x = affine.load %buffer[%i] : !buffer
    vector.print %x : index
  }
  return
}

func.func @triangle(%first: i1) {
  %c10 = arith.constant 10 : index
  %c20 = arith.constant 20 : index
  %c30 = arith.constant 30 : index
  %a = memref.alloc() : !buffer
  %b = memref.alloc() : !buffer
  %c = memref.alloc() : !buffer
  call @count(%a, %c10) : (!buffer, index) -> ()
  call @count(%b, %c20) : (!buffer, index) -> ()
  scf.if %first {
    func.call @show(%a) : (!buffer) -> ()
    func.call @count(%c, %c30) : (!buffer, index) -> ()
    func.call @show(%b) : (!buffer) -> ()
  } else {
    func.call @show(%b) : (!buffer) -> ()
    func.call @count(%c, %c30) : (!buffer, index) -> ()
    func.call @show(%a) : (!buffer) -> ()
  }
  call @show(%c) : (!buffer) -> ()
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  call @triangle(%true) : (i1) -> ()
  call @triangle(%false) : (i1) -> ()
  return
}
