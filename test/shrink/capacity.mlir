// With a capacity, the pass does no more than it must.

// RUN: cat %s %S/Inputs/support.mlir > %t.mlir
// RUN: %cbm-opt %t.mlir -o %t.given
// RUN: %cbm-opt %t.mlir --cbm-shrink=capacity=100000 | diff %t.given -

// RUN: %compare %t.mlir --cbm-shrink=capacity=9000 --cbm-static-alloc='poison capacity=9000'
// RUN: %cbm-opt %t.mlir --cbm-shrink=capacity=9000 | FileCheck %s --check-prefix=SOME
// SOME: linalg.fill
// SOME: cbm.nest

// RUN: %compare %t.mlir --cbm-shrink=capacity=2000 --cbm-static-alloc='poison capacity=2000'
// RUN: %cbm-opt %t.mlir --cbm-shrink=capacity=2000 | not grep linalg.fill

// RUN: rm -f %t.out
// RUN: not %cbm-opt %t.mlir --cbm-shrink=capacity=100 -o %t.out 2>&1 | FileCheck %s --check-prefix=FAILS
// RUN: test ! -e %t.out
// FAILS: error: shrunk as far as it goes, the arena needs {{[0-9]+}} bytes, but 'capacity' is 100
// FAILS: note: {{[0-9]+}} bytes from here are live at the peak
// FAILS-NEXT: linalg.

// The allocator names the remedy.
// RUN: not %cbm-opt %t.mlir --cbm-static-alloc=capacity=2000 2>&1 | FileCheck %s --check-prefix=HINT
// HINT: note: {{.*}}--cbm-shrink

!map = memref<32x32xf32>
!padded = memref<34x34xf32>
!inside = memref<32x32xf32, strided<[34, 1], offset: 35>>

func.func @model(%in: !map {llvm.noalias}, %out: !map {llvm.noalias}) {
  %zero = arith.constant 0.0 : f32
  %taps = memref.get_global @taps : memref<3x3xf32>
  %padded0 = memref.alloc() : !padded
  linalg.fill ins(%zero : f32) outs(%padded0 : !padded)
  %inside0 = memref.subview %padded0[1, 1] [32, 32] [1, 1] : !padded to !inside
  memref.copy %in, %inside0 : !map to !inside
  %a = memref.alloc() : !map
  linalg.fill ins(%zero : f32) outs(%a : !map)
  linalg.conv_2d ins(%padded0, %taps : !padded, memref<3x3xf32>) outs(%a : !map)
  // The skip around the next two layers makes the peak.
  %padded1 = memref.alloc() : !padded
  linalg.fill ins(%zero : f32) outs(%padded1 : !padded)
  %inside1 = memref.subview %padded1[1, 1] [32, 32] [1, 1] : !padded to !inside
  memref.copy %a, %inside1 : !map to !inside
  %b = memref.alloc() : !map
  linalg.fill ins(%zero : f32) outs(%b : !map)
  linalg.conv_2d ins(%padded1, %taps : !padded, memref<3x3xf32>) outs(%b : !map)
  %padded2 = memref.alloc() : !padded
  linalg.fill ins(%zero : f32) outs(%padded2 : !padded)
  %inside2 = memref.subview %padded2[1, 1] [32, 32] [1, 1] : !padded to !inside
  memref.copy %b, %inside2 : !map to !inside
  %c = memref.alloc() : !map
  linalg.fill ins(%zero : f32) outs(%c : !map)
  linalg.conv_2d ins(%padded2, %taps : !padded, memref<3x3xf32>) outs(%c : !map)
  linalg.add ins(%a, %c : !map, !map) outs(%out : !map)
  return
}

func.func @main() {
  %image = memref.get_global @image : !map
  %result = memref.get_global @result : !map
  call @pattern(%image) : (!map) -> ()
  call @model(%image, %result) : (!map, !map) -> ()
  call @show(%result) : (!map) -> ()
  return
}
