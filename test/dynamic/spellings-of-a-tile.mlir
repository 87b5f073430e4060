// However a size is spelled, it gets a slot of the bound that its `loc` names.
// RUN: %compare %s '--cbm-static-alloc=strict poison expand=none report=%t' > /dev/null
// RUN: %report %t 'len(buffers) == 19' 'all(b["size"] == int(b["name"]) for b in buffers)'

// Lowering to branches loses no bound.
// RUN: mlir-opt %s --lower-affine --convert-scf-to-cf --mlir-print-debuginfo -o %t.mlir
// RUN: %compare %t.mlir '--cbm-static-alloc=strict poison expand=none report=%t' > /dev/null
// RUN: %report %t 'len(buffers) == 19' 'all(b["size"] == int(b["name"]) for b in buffers)'

func.func private @opaque(index) -> index

// Writes every element, and prints the size.
func.func private @use(%buffer: memref<?xi8>) {
  %c0 = arith.constant 0 : index
  %size = memref.dim %buffer, %c0 : memref<?xi8>
  %byte = arith.index_cast %size : index to i8
  linalg.fill ins(%byte : i8) outs(%buffer : memref<?xi8>)
  vector.print %size : index
  return
}

func.func private @between(%low: index, %high: index) {
  %size = arith.subi %high, %low : index
  %a = memref.alloc(%size) : memref<?xi8> loc("8")
  call @use(%a) : (memref<?xi8>) -> ()
  return
}

func.func @tiles(%n: index) {
  %c0 = arith.constant 0 : index
  %c4 = arith.constant 4 : index
  %c8 = arith.constant 8 : index
  scf.for %i = %c0 to %n step %c8 {
    %tile = affine.min affine_map<(i)[n] -> (n - i, 8)>(%i)[%n]
    %flat = arith.muli %tile, %c4 : index
    %a = memref.alloc(%flat) : memref<?xi8> loc("32")
    func.call @use(%a) : (memref<?xi8>) -> ()

    %full = arith.addi %i, %c8 : index
    %fits = arith.cmpi slt, %full, %n : index
    %end = arith.select %fits, %full, %n : index
    %length = arith.subi %end, %i : index
    %area = arith.muli %length, %length : index
    %b = memref.alloc(%area) : memref<?xi8> loc("64")
    func.call @use(%b) : (memref<?xi8>) -> ()

    %rest = arith.subi %n, %i : index
    %either = arith.select %fits, %c8, %rest : index
    %c = memref.alloc(%either) : memref<?xi8> loc("8")
    func.call @use(%c) : (memref<?xi8>) -> ()

    %joined = scf.if %fits -> index {
      scf.yield %full : index
    } else {
      scf.yield %n : index
    }
    %span = arith.subi %joined, %i : index
    %d = memref.alloc(%span) : memref<?xi8> loc("8")
    func.call @use(%d) : (memref<?xi8>) -> ()

    %next = index.add %i, %c4
    %stop = index.mins %next, %n
    %half = index.sub %stop, %i
    %e = memref.alloc(%half) : memref<?xi8> loc("4")
    func.call @use(%e) : (memref<?xi8>) -> ()

    %high = affine.min affine_map<(i)[n] -> (i + 8, n)>(%i)[%n]
    func.call @between(%i, %high) : (index, index) -> ()
  }

  %quotient = arith.divui %n, %c8 : index
  %whole = arith.muli %quotient, %c8 : index
  %left = arith.subi %n, %whole : index
  %f = memref.alloc(%left) : memref<?xi8> loc("7")
  call @use(%f) : (memref<?xi8>) -> ()

  // Only its use as a size says that the minimum is not negative.
  %least = arith.minsi %n, %c8 : index
  %g = memref.alloc(%least) : memref<?xi8> loc("8")
  call @use(%g) : (memref<?xi8>) -> ()
  %words = arith.muli %least, %c4 : index
  %h = memref.alloc(%words) : memref<?xi8> loc("32")
  call @use(%h) : (memref<?xi8>) -> ()
  return
}

func.func @words(%n: i32) {
  %c0 = arith.constant 0 : i32
  %c8 = arith.constant 8 : i32
  scf.for %i = %c0 to %n step %c8 : i32 {
    %full = arith.addi %i, %c8 overflow<nsw> : i32
    %end = arith.minsi %full, %n : i32
    %length = arith.subi %end, %i overflow<nsw> : i32
    %size = arith.index_cast %length : i32 to index
    %a = memref.alloc(%size) : memref<?xi8> loc("8")
    func.call @use(%a) : (memref<?xi8>) -> ()
  }
  %size = arith.index_cast %n : i32 to index
  %few = arith.cmpi ule, %n, %c8 : i32
  scf.if %few {
    %b = memref.alloc(%size) : memref<?xi8> loc("8")
    func.call @use(%b) : (memref<?xi8>) -> ()
  }
  return
}

func.func @tested(%n: index, %buffer: memref<?xi8>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c23 = arith.constant 23 : index
  %few = index.cmp ule(%n, %c23)
  scf.if %few {
    %a = memref.alloc(%n) : memref<?xi8> loc("23")
    func.call @use(%a) : (memref<?xi8>) -> ()
  }
  affine.if affine_set<()[n] : (n - 9 >= 0)>()[%n] {
  } else {
    %b = memref.alloc(%n) : memref<?xi8> loc("8")
    func.call @use(%b) : (memref<?xi8>) -> ()
  }

  %asked = memref.dim %buffer, %c0 : memref<?xi8>
  %fits = arith.cmpi ule, %asked, %c23 : index
  cf.assert %fits, "too large"
  %again = memref.dim %buffer, %c0 : memref<?xi8>
  %c = memref.alloc(%again) : memref<?xi8> loc("23")
  call @use(%c) : (memref<?xi8>) -> ()

  scf.while (%i = %c1) : (index) -> index {
    %d = memref.alloc(%i) : memref<?xi8> loc("22")
    func.call @use(%d) : (memref<?xi8>) -> ()
    %next = arith.addi %i, %c1 : index
    %goes = arith.cmpi ne, %next, %c23 : index
    scf.condition(%goes) %next : index
  } do {
  ^bb0(%i: index):
    scf.yield %i : index
  }
  return
}

func.func @views(%n: index, %buffer: memref<23xi8>, %shape: memref<1xindex>) {
  %c0 = arith.constant 0 : index
  %part = memref.subview %buffer[0] [%n] [1] : memref<23xi8> to memref<?xi8, strided<[1]>>
  %size = memref.dim %part, %c0 : memref<?xi8, strided<[1]>>
  %a = memref.alloc(%size) : memref<?xi8> loc("23")
  call @use(%a) : (memref<?xi8>) -> ()

  %rows = memref.alloc(%size) : memref<?x2xi8> loc("46")
  %flat = memref.reshape %rows(%shape) : (memref<?x2xi8>, memref<1xindex>) -> memref<?xi8>
  call @use(%flat) : (memref<?xi8>) -> ()
  %count = memref.dim %flat, %c0 : memref<?xi8>
  %b = memref.alloc(%count) : memref<?xi8> loc("46")
  call @use(%b) : (memref<?xi8>) -> ()

  %pairs = memref.expand_shape %flat [[0, 1]] output_shape [%n, 2] : memref<?xi8> into memref<?x2xi8>
  %half = memref.dim %pairs, %c0 : memref<?x2xi8>
  %c = memref.alloc(%half) : memref<?xi8> loc("23")
  call @use(%c) : (memref<?xi8>) -> ()
  return
}

memref.global "private" @bytes : memref<23xi8> = dense<0>
memref.global "private" @shape : memref<1xindex> = dense<0>

func.func @main() {
  %bytes = memref.get_global @bytes : memref<23xi8>
  %any = memref.cast %bytes : memref<23xi8> to memref<?xi8>
  %shape = memref.get_global @shape : memref<1xindex>
  affine.for %i = 8 to 24 step 15 {
    %n = func.call @opaque(%i) : (index) -> index
    %word = arith.index_cast %n : index to i32
    %twice = arith.addi %n, %n : index
    affine.store %twice, %shape[0] : memref<1xindex>
    func.call @tiles(%n) : (index) -> ()
    func.call @words(%word) : (i32) -> ()
    func.call @tested(%n, %any) : (index, memref<?xi8>) -> ()
    func.call @views(%n, %bytes, %shape) : (index, memref<23xi8>, memref<1xindex>) -> ()
  }
  return
}
