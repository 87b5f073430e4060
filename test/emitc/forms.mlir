// What the random programs seldom have prints the same as C, in each compiler and mode.

// RUN: %c-programs %s | FileCheck %s
// CHECK: 1 passed, 0 failed

memref.global "private" constant @"odd name" : memref<4xf32> = dense<[0x7FC12345, 0xFF800000, -0.0, 1.0e-45]>
memref.global "private" constant @reals : memref<4xf64> = dense<[0x7FF0000000000000, -0.0, 4.9e-324, 0.1]>
memref.global "private" constant @least : memref<2xi64> = dense<[-9223372036854775808, 0]> {alignment = 64}
memref.global "private" constant @flags : memref<3xi1> = dense<[true, false, true]>
memref.global "private" constant @shorts : memref<2xi16> = dense<[-32767, 32767]>
memref.global "private" @count : memref<i32> = dense<-2147483648>

func.func private @constants() {
  %odd = memref.get_global @"odd name" : memref<4xf32>
  %reals = memref.get_global @reals : memref<4xf64>
  %least = memref.get_global @least : memref<2xi64>
  %flags = memref.get_global @flags : memref<3xi1>
  %shorts = memref.get_global @shorts : memref<2xi16>
  affine.for %i = 0 to 4 {
    %a = affine.load %odd[%i] : memref<4xf32>
    %b = affine.load %reals[%i] : memref<4xf64>
    %c = affine.load %least[%i mod 2] : memref<2xi64>
    %d = affine.load %flags[%i mod 3] : memref<3xi1>
    %e = affine.load %shorts[%i floordiv 2] : memref<2xi16>
    %a1 = arith.bitcast %a : f32 to i32
    %b1 = arith.bitcast %b : f64 to i64
    vector.print %a1 : i32
    vector.print %b1 : i64
    vector.print %c : i64
    vector.print %d : i1
    vector.print %e : i16
  }
  %count = memref.get_global @count : memref<i32>
  %old = memref.load %count[] : memref<i32>
  %one = arith.constant 1 : i32
  %new = arith.subi %old, %one : i32
  memref.store %new, %count[] : memref<i32>
  vector.print %new : i32
  return
}

// The arguments of a block change places, in a cycle with two entries.
func.func private @swaps(%n: i32, %late: i1) -> (i32, i32) {
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  cf.cond_br %late, ^second(%n, %one, %two : i32, i32, i32), ^first(%n, %one, %two : i32, i32, i32)
^first(%i: i32, %a: i32, %b: i32):
  cf.switch %i : i32, [default: ^second(%i, %b, %a : i32, i32, i32), -1: ^end]
^second(%j: i32, %c: i32, %d: i32):
  %k = arith.subi %j, %one : i32
  %sum = arith.addi %c, %j : i32
  cf.br ^first(%k, %sum, %d : i32, i32, i32)
^end:
  return %a, %b : i32, i32
}

func.func private @counters(%from: index, %byte: i8) {
  %c2 = arith.constant 2 : index
  scf.for %i = %from to %c2 step %c2 {
    %signed = arith.index_cast %i : index to i32
    vector.print %signed : i32
  }
  %top = arith.constant 200 : i8
  %step = arith.constant 40 : i8
  scf.for unsigned %i = %byte to %top step %step : i8 {
    vector.print %i : i8
  }
  return
}

// One arena holds floats, then integers, then floats again.
func.func private @types(%x: f32) {
  %c0 = arith.constant 0 : index
  %c3 = arith.constant 3 : index
  %a = memref.alloc() : memref<2x4xf32>
  %b = memref.alloc() : memref<4x2xi32>
  %c = memref.alloc() : memref<2x4xf32>
  linalg.fill ins(%x : f32) outs(%a : memref<2x4xf32>)
  linalg.generic {
    indexing_maps = [affine_map<(i, j) -> (j, i)>, affine_map<(i, j) -> (i, j)>],
    iterator_types = ["parallel", "parallel"]
  } ins(%a : memref<2x4xf32>) outs(%b : memref<4x2xi32>) {
  ^bb0(%in: f32, %out: i32):
    %i = linalg.index 0 : index
    %i32 = arith.index_cast %i : index to i32
    %bits = arith.bitcast %in : f32 to i32
    %sum = arith.addi %bits, %i32 : i32
    linalg.yield %sum : i32
  }
  %v = memref.load %b[%c3, %c0] : memref<4x2xi32>
  %w = arith.bitcast %v : i32 to f32
  linalg.fill ins(%w : f32) outs(%c : memref<2x4xf32>)
  %r = memref.load %c[%c0, %c3] : memref<2x4xf32>
  %bits = arith.bitcast %r : f32 to i32
  vector.print %bits : i32
  return
}

func.func @main() {
  %five = arith.constant 5 : i32
  %true = arith.constant true
  %false = arith.constant false
  %from = arith.constant -5 : index
  %byte = arith.constant 100 : i8
  %x = arith.constant 1.1 : f32
  call @constants() : () -> ()
  call @constants() : () -> ()
  %a, %b = call @swaps(%five, %true) : (i32, i1) -> (i32, i32)
  %c, %d = call @swaps(%five, %false) : (i32, i1) -> (i32, i32)
  vector.print %a : i32
  vector.print %b : i32
  vector.print %c : i32
  call @counters(%from, %byte) : (index, i8) -> ()
  call @types(%x) : (f32) -> ()
  return
}
