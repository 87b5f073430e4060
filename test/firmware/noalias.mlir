// `--cbm-noalias` says that slices are apart only where they are, and the optimised program
// computes what it did.

// RUN: %cbm-opt --cbm-noalias %s -o %t.mlir
// RUN: FileCheck %s --input-file=%t.mlir
// RUN: %cbm-opt --cbm-noalias %t.mlir | diff %t.mlir -
// RUN: %lower %s | %jit -O0 | tail -1 > %t.before
// RUN: %lower %t.mlir | %jit -O3 | tail -1 | diff %t.before -

#same = affine_map<(i) -> (i)>
#sum = {indexing_maps = [#same, #same], iterator_types = ["parallel"]}
!row = memref<16xi32>
!bytes = memref<256xi8>

memref.global "private" @__cbm_arena : !bytes = uninitialized {alignment = 16}
func.func private @printMemrefI32(memref<*xi32>)

// An argument may point anywhere in the arena, as it does here.
// CHECK-LABEL: func.func @add_argument
// CHECK-NOT:     call
// CHECK:         linalg.generic
func.func @add_argument(%from: !row) {
  %arena = memref.get_global @__cbm_arena : !bytes
  %c4 = arith.constant 4 : index
  %to = memref.view %arena[%c4][] : !bytes to !row
  linalg.generic #sum ins(%from : !row) outs(%to : !row) {
  ^bb0(%x: i32, %y: i32):
    %z = arith.addi %x, %y : i32
    linalg.yield %z : i32
  }
  return
}

// CHECK-LABEL: func.func @main
func.func @main() {
  %arena = memref.get_global @__cbm_arena : !bytes
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c16 = arith.constant 16 : index
  %c60 = arith.constant 60 : index
  %c64 = arith.constant 64 : index
  %all = memref.view %arena[%c0][] : !bytes to memref<64xi32>
  %first = memref.view %arena[%c0][] : !bytes to !row
  %second = memref.view %arena[%c64][] : !bytes to !row
  %astride = memref.view %arena[%c60][] : !bytes to !row
  linalg.generic {indexing_maps = [#same], iterator_types = ["parallel"]} outs(%all : memref<64xi32>) {
  ^bb0(%old: i32):
    %i = linalg.index 0 : index
    %n = arith.index_cast %i : index to i32
    linalg.yield %n : i32
  }

  // Neighbours are apart, and equal operations share a kernel.
  // CHECK:      call @[[ADD:__cbm_kernel_[0-9a-f]+]](
  // CHECK-NEXT: call @[[ADD]](
  linalg.add ins(%first, %first : !row, !row) outs(%second : !row)
  linalg.add ins(%second, %second : !row, !row) outs(%first : !row)

  // One element in common is too many.
  // CHECK-NEXT: linalg.add
  linalg.add ins(%first, %first : !row, !row) outs(%astride : !row)

  // A cast may reach past its source.
  // CHECK:      memref.reinterpret_cast
  // CHECK-NEXT: linalg.add
  %shifted = memref.reinterpret_cast %first to offset: [15], sizes: [16], strides: [1]
    : !row to memref<16xi32, strided<[1], offset: 15>>
  linalg.add ins(%shifted, %shifted : memref<16xi32, strided<[1], offset: 15>>,
                                      memref<16xi32, strided<[1], offset: 15>>) outs(%second : !row)

  // A loop is an operation too, and a view with a dynamic offset is made again in the kernel.
  // CHECK:      scf.for
  // CHECK:        call @[[LOOP:__cbm_kernel_[0-9a-f]+]](
  // CHECK:        call @[[PART:__cbm_kernel_[0-9a-f]+]](
  %c2 = arith.constant 2 : index
  scf.for %trip = %c0 to %c2 step %c1 {
    scf.for %i = %c0 to %c16 step %c1 {
      %x = memref.load %second[%i] : !row
      %y = memref.load %first[%trip] : !row
      %z = arith.addi %x, %y : i32
      memref.store %z, %first[%trip] : !row
    }
    %from = memref.subview %first[%trip] [8] [1] : !row to memref<8xi32, strided<[1], offset: ?>>
    %to = memref.subview %second[%trip] [8] [1] : !row to memref<8xi32, strided<[1], offset: ?>>
    linalg.copy ins(%from : memref<8xi32, strided<[1], offset: ?>>)
                outs(%to : memref<8xi32, strided<[1], offset: ?>>)
  }

  call @add_argument(%first) : (!row) -> ()
  %shown = memref.cast %all : memref<64xi32> to memref<*xi32>
  call @printMemrefI32(%shown) : (memref<*xi32>) -> ()
  return
}

// CHECK: func.func private @[[ADD]](%{{.*}}: memref<16xi32> {llvm.noalias}, %{{.*}}: memref<16xi32> {llvm.noalias})
// CHECK: func.func private @[[LOOP]]({{.*}}{llvm.noalias}{{.*}}{llvm.noalias}
// CHECK: func.func private @[[PART]]({{.*}}{llvm.noalias}{{.*}}{llvm.noalias}
// CHECK:   memref.subview
