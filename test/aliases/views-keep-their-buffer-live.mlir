// Each buffer is last reached through a view, after a scratch buffer that would
// otherwise take its bytes.
// RUN: %compare-all %s strict --default 'arena_bytes == 64' | FileCheck %s

func.func private @scratch() {
  %c0 = arith.constant 0 : index
  %junk = arith.constant -1 : i32
  %scratch = memref.alloc() : memref<8xi32>
  linalg.fill ins(%junk : i32) outs(%scratch : memref<8xi32>)
  %x = memref.load %scratch[%c0] : memref<8xi32>
  vector.print %x : i32
  memref.dealloc %scratch : memref<8xi32>
  return
}

func.func private @count(%buffer: memref<8xi32>) {
  affine.for %i = 0 to 8 {
    %x = arith.index_cast %i : index to i32
    affine.store %x, %buffer[%i] : memref<8xi32>
  }
  return
}

func.func @main() {
  %c1 = arith.constant 1 : index
  %c4 = arith.constant 4 : index

  // CHECK: {{^}}5
  %a = memref.alloc() : memref<8xi32>
  call @count(%a) : (memref<8xi32>) -> ()
  %sub = memref.subview %a[3] [2] [2] : memref<8xi32> to memref<2xi32, strided<[2], offset: 3>>
  call @scratch() : () -> ()
  %0 = memref.load %sub[%c1] : memref<2xi32, strided<[2], offset: 3>>
  vector.print %0 : i32

  // CHECK: {{^}}4
  %b = memref.alloc() : memref<8xi32>
  call @count(%b) : (memref<8xi32>) -> ()
  %unranked = memref.cast %b : memref<8xi32> to memref<*xi32>
  call @scratch() : () -> ()
  %ranked = memref.cast %unranked : memref<*xi32> to memref<?xi32>
  %1 = memref.load %ranked[%c4] : memref<?xi32>
  vector.print %1 : i32

  // CHECK: {{^}}5
  %c = memref.alloc() : memref<8xi32>
  call @count(%c) : (memref<8xi32>) -> ()
  %grid = memref.expand_shape %c [[0, 1]] output_shape [2, 4] : memref<8xi32> into memref<2x4xi32>
  %turned = memref.transpose %grid (i, j) -> (j, i) : memref<2x4xi32> to memref<4x2xi32, strided<[1, 4]>>
  call @scratch() : () -> ()
  %2 = memref.load %turned[%c1, %c1] : memref<4x2xi32, strided<[1, 4]>>
  vector.print %2 : i32

  // The offsets of a reinterpret_cast count from the buffer, not from the arena.
  // CHECK: {{^}}7
  %d = memref.alloc() : memref<8xi32>
  call @count(%d) : (memref<8xi32>) -> ()
  %base, %offset, %size, %stride = memref.extract_strided_metadata %d : memref<8xi32> -> memref<i32>, index, index, index
  call @scratch() : () -> ()
  %tail = memref.reinterpret_cast %base to offset: [6], sizes: [2], strides: [1] : memref<i32> to memref<2xi32, strided<[1], offset: 6>>
  %3 = memref.load %tail[%c1] : memref<2xi32, strided<[1], offset: 6>>
  vector.print %3 : i32

  // CHECK: {{^}}2
  %bytes = memref.alloc() {alignment = 4} : memref<32xi8>
  %c0 = arith.constant 0 : index
  %words = memref.view %bytes[%c0][] : memref<32xi8> to memref<8xi32>
  %shifted = memref.view %bytes[%c4][] : memref<32xi8> to memref<7xi32>
  call @count(%words) : (memref<8xi32>) -> ()
  call @scratch() : () -> ()
  %4 = memref.load %shifted[%c1] : memref<7xi32>
  vector.print %4 : i32

  // CHECK: {{^}}1
  %e = memref.alloc() : memref<2x4xi32>
  %flat = memref.collapse_shape %e [[0, 1]] : memref<2x4xi32> into memref<8xi32>
  call @count(%flat) : (memref<8xi32>) -> ()
  %assumed = memref.assume_alignment %flat, 4 : memref<8xi32>
  %far = memref.memory_space_cast %assumed : memref<8xi32> to memref<8xi32, 1>
  call @scratch() : () -> ()
  %5 = memref.load %far[%c1] : memref<8xi32, 1>
  vector.print %5 : i32
  return
}
