// Each allocation gets a slot of the bound that its `loc` names, and keeps its own sizes.
// RUN: %compare %s '--cbm-static-alloc=strict poison report=%t' > /dev/null
// RUN: %report %t 'len(buffers) == 17' 'all(b["size"] == int(b["name"]) for b in buffers)'
// RUN: %compare %s '--cbm-static-alloc=strict poison expand=none strategy=defrag values=all' > /dev/null

func.func private @opaque(index) -> index

// Writes every element, and prints the size and the last one.
func.func private @use(%buffer: memref<?xi8>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %size = memref.dim %buffer, %c0 : memref<?xi8>
  %byte = arith.index_cast %size : index to i8
  linalg.fill ins(%byte : i8) outs(%buffer : memref<?xi8>)
  vector.print %size : index
  scf.for %i = %c0 to %size step %size {
    %last = arith.subi %size, %c1 : index
    %x = memref.load %buffer[%last] : memref<?xi8>
    vector.print %x : i8
  }
  return
}

func.func private @argument(%size: index) {
  %a = memref.alloc(%size) : memref<?xi8> loc("21")
  call @use(%a) : (memref<?xi8>) -> ()
  memref.dealloc %a : memref<?xi8>
  return
}

func.func private @clamp(%n: index) -> index {
  %c22 = arith.constant 22 : index
  %less = arith.cmpi slt, %n, %c22 : index
  %least = arith.select %less, %n, %c22 : index
  return %least : index
}

func.func @arithmetic(%n: index, %flag: i1) {
  %c0 = arith.constant 0 : index
  %c3 = arith.constant 3 : index
  %c7 = arith.constant 7 : index
  %c16 = arith.constant 16 : index
  %c21 = arith.constant 21 : index

  %least = arith.minui %n, %c16 : index
  %a = memref.alloc(%least) : memref<?xi8> loc("16")
  call @use(%a) : (memref<?xi8>) -> ()

  %rest = arith.remui %n, %c7 : index
  %product = arith.muli %rest, %least : index
  %b = memref.alloca(%product) : memref<?xi8> loc("96")
  call @use(%b) : (memref<?xi8>) -> ()

  %either = arith.select %flag, %c3, %rest : index
  %c = memref.alloc(%either) : memref<?xi8> loc("6")
  call @use(%c) : (memref<?xi8>) -> ()

  %chosen = scf.if %flag -> memref<?xi8> {
    scf.yield %a : memref<?xi8>
  } else {
    scf.yield %c : memref<?xi8>
  }
  %size = memref.dim %chosen, %c0 : memref<?xi8>
  %d = memref.alloc(%size, %rest) : memref<?x2x?xi8> loc("192")
  %flat = memref.collapse_shape %d [[0, 1, 2]] : memref<?x2x?xi8> into memref<?xi8>
  call @use(%flat) : (memref<?xi8>) -> ()
  %copy = bufferization.clone %flat : memref<?xi8> to memref<?xi8> loc("192")
  call @use(%copy) : (memref<?xi8>) -> ()

  call @argument(%c21) : (index) -> ()
  call @argument(%rest) : (index) -> ()
  %clamped = call @clamp(%n) : (index) -> index
  %e = memref.alloc(%clamped) : memref<?xi8> loc("22")
  call @use(%e) : (memref<?xi8>) -> ()

  %small = arith.cmpi ult, %n, %c21 : index
  scf.if %small {
    %f = memref.alloc(%n) : memref<?xi8> loc("20")
    func.call @use(%f) : (memref<?xi8>) -> ()
  }
  memref.dealloc %a : memref<?xi8>
  return
}

func.func @loops(%n: index) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %c8 = arith.constant 8 : index
  %c30 = arith.constant 30 : index

  scf.for %i = %c0 to %n step %c8 {
    %tile = affine.min affine_map<(i)[n] -> (n - i, 8)>(%i)[%n]
    %a = memref.alloc(%tile) : memref<?xi8> loc("8")
    func.call @use(%a) : (memref<?xi8>) -> ()

    // Only the loop says that the tile is not negative.
    %area = arith.muli %tile, %tile : index
    %b = memref.alloc(%area) : memref<?xi8> loc("64")
    func.call @use(%b) : (memref<?xi8>) -> ()

    %next = arith.addi %i, %c3 : index
    %end = arith.minsi %next, %n : index
    %length = arith.subi %end, %i : index
    %c = memref.alloc(%length) : memref<?xi8> loc("3")
    func.call @use(%c) : (memref<?xi8>) -> ()
  }

  %sum = scf.for %i = %c1 to %c30 step %c8 iter_args(%total = %c1) -> index {
    %a = memref.alloc(%i) : memref<?xi8> loc("25")
    func.call @use(%a) : (memref<?xi8>) -> ()
    %more = arith.addi %total, %c3 : index
    scf.yield %more : index
  }
  %b = memref.alloc(%sum) : memref<?xi8> loc("13")
  call @use(%b) : (memref<?xi8>) -> ()

  scf.while (%i = %c1) : (index) -> index {
    %goes = arith.cmpi slt, %i, %c30 : index
    scf.condition(%goes) %i : index
  } do {
  ^bb0(%i: index):
    %a = memref.alloc(%i) : memref<?xi8> loc("29")
    func.call @use(%a) : (memref<?xi8>) -> ()
    %next = arith.addi %i, %c1 : index
    scf.yield %next : index
  }

  // The size of an allocation is an affine symbol, even in a loop.
  %few = arith.minui %n, %c3 : index
  affine.for %i = 1 to 12 {
    %a = memref.alloc(%few) : memref<?xi8> loc("3")
    %size = memref.dim %a, %c0 : memref<?xi8>
    affine.for %j = 0 to %size {
      vector.print %j : index
    }
    func.call @use(%a) : (memref<?xi8>) -> ()
    %c = memref.alloc(%i) : memref<?xi8> loc("11")
    func.call @use(%c) : (memref<?xi8>) -> ()
  }
  return
}

func.func @blocks() {
  %c1 = arith.constant 1 : index
  %c40 = arith.constant 40 : index
  cf.br ^test(%c1 : index)
^test(%i: index):
  %goes = arith.cmpi sle, %i, %c40 : index
  cf.cond_br %goes, ^trip, ^exit
^trip:
  %a = memref.alloc(%i) : memref<?xi8> loc("40")
  call @use(%a) : (memref<?xi8>) -> ()
  %next = arith.addi %i, %c1 : index
  cf.br ^test(%next : index)
^exit:
  return
}

func.func @main() {
  %true = arith.constant true
  %false = arith.constant false
  affine.for %i = 0 to 3 {
    %known = affine.apply affine_map<(i) -> (i * 14 + 6)>(%i)
    %n = func.call @opaque(%known) : (index) -> index
    func.call @arithmetic(%n, %true) : (index, i1) -> ()
    func.call @arithmetic(%n, %false) : (index, i1) -> ()
    func.call @loops(%n) : (index) -> ()
  }
  call @blocks() : () -> ()
  return
}
