// What only looks bounded stays as it is, and the remark says where a bound would help.
// RUN: %cbm-opt %s --cbm-static-alloc -verify-diagnostics -o %t.after
// RUN: mlir-opt %s | diff - %t.after

func.func @from_a_buffer(%first: f32, %input: memref<?x40xf32>) {
  %c0 = arith.constant 0 : index
  %batch = memref.dim %input, %c0 : memref<?x40xf32>
  // expected-remark @below {{nothing bounds dimension 1; state 'cbm.max_shape' on argument 1 of @from_a_buffer}}
  %a = memref.alloc(%batch) : memref<4x?xf32>
  return
}

// Outside the module, its wrapper can be called with any size.
func.func private @wrapped(%size: index) attributes {llvm.emit_c_interface} {
  // expected-remark @below {{on this allocation, or clamp argument 0 of @wrapped}}
  %a = memref.alloc(%size) : memref<?xi8>
  return
}

func.func private @replaceable() -> index attributes {llvm.linkage = #llvm.linkage<weak>} {
  %c4 = arith.constant 4 : index
  return %c4 : index
}

func.func private @grown(%size: index, %again: i1) -> index {
  %c1 = arith.constant 1 : index
  %result = scf.if %again -> index {
    %more = arith.addi %size, %c1 : index
    %deeper = func.call @grown(%more, %again) : (index, i1) -> index
    scf.yield %deeper : index
  } else {
    scf.yield %size : index
  }
  return %result : index
}

func.func @calls(%again: i1) {
  %c4 = arith.constant 4 : index
  call @wrapped(%c4) : (index) -> ()
  %weak = call @replaceable() : () -> index
  // expected-remark @below {{nothing bounds dimension 0}}
  %a = memref.alloc(%weak) : memref<?xi8>
  %deep = call @grown(%c4, %again) : (index, i1) -> index
  // expected-remark @below {{nothing bounds dimension 0}}
  %b = memref.alloc(%deep) : memref<?xi8>
  return
}

func.func @arithmetic(%n: index, %word: i32) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index
  // Two negative numbers have a positive product.
  %least = arith.minsi %n, %c4 : index
  %square = arith.muli %least, %least : index
  // expected-remark @below {{nothing bounds dimension 0}}
  %a = memref.alloc(%square) : memref<?xi8>

  // With %n at 1000 - 2^62, this product wraps around to 4000.
  %words = arith.muli %least, %c4 : index
  // expected-remark @below {{nothing bounds dimension 0}}
  %wrapped = memref.alloc(%words) : memref<?xi8>

  // A loop of no trips says nothing of its bound.
  %last = scf.for %i = %n to %c4 step %c1 iter_args(%old = %n) -> index {
    scf.yield %i : index
  }
  // expected-remark @below {{nothing bounds dimension 0}}
  %b = memref.alloc(%last) : memref<?xi8>

  %small = arith.cmpi slt, %n, %c4 : index
  scf.if %small {
  } else {
    // expected-remark @below {{nothing bounds dimension 0}}
    %c = memref.alloc(%n) : memref<?xi8>
  }

  %wide = arith.index_cast %word : i32 to index
  // expected-remark @below {{its bound of 2147483647 bytes is too large to reserve unasked}}
  %d = memref.alloc(%wide) : memref<?xi8>
  return
}

// A stride of 0 repeats an element, and an empty buffer has any number of empty rows.
func.func @views(%n: index, %buffer: memref<4xi8>, %empty: memref<0xi8>, %shape: memref<2xindex>) {
  %c0 = arith.constant 0 : index
  %part = memref.subview %buffer[0] [%n] [%n] : memref<4xi8> to memref<?xi8, strided<[?]>>
  %size = memref.dim %part, %c0 : memref<?xi8, strided<[?]>>
  // expected-remark @below {{nothing bounds dimension 0}}
  %a = memref.alloc(%size) : memref<?xi8>

  %grid = memref.reshape %empty(%shape) : (memref<0xi8>, memref<2xindex>) -> memref<?x?xi8>
  %rows = memref.dim %grid, %c0 : memref<?x?xi8>
  // expected-remark @below {{nothing bounds dimension 0}}
  %b = memref.alloc(%rows) : memref<?xi8>
  return
}

// The counter steps over the number that would stop it.
func.func @missed() {
  %c2 = arith.constant 2 : index
  %c31 = arith.constant 31 : index
  cf.br ^trip(%c2 : index)
^trip(%i: index):
  // expected-remark @below {{nothing bounds dimension 0}}
  %a = memref.alloc(%i) : memref<?xi8>
  %next = arith.addi %i, %c2 : index
  %goes = arith.cmpi ne, %next, %c31 : index
  cf.cond_br %goes, ^trip(%next : index), ^exit
^exit:
  return
}

// It has a bound, but would not be planned with it.
func.func @returned(%n: index) -> memref<?xi8> {
  %c4 = arith.constant 4 : index
  %least = arith.minui %n, %c4 : index
  // expected-remark @below {{returns it}}
  %a = memref.alloc(%least) : memref<?xi8>
  return %a : memref<?xi8>
}
