// A kernel gets bare pointers and only some of its caller's attributes. Code that could tell stays.

// RUN: %compare %s --optimised --cbm-noalias | FileCheck %s --check-prefix=PRINTS
// RUN: %cbm-opt %s --cbm-noalias | FileCheck %s
// PRINTS-COUNT-4: {{^}}5

!row = memref<16xi32>
!bytes = memref<128xi8>

memref.global "private" @__cbm_arena : !bytes = uninitialized {alignment = 16}

// This is what the others would be without their one difference.
// CHECK-LABEL: func.func @plain
// CHECK:         call @__cbm_kernel_
func.func @plain() {
  %c0 = arith.constant 0 : index
  %c64 = arith.constant 64 : index
  %arena = memref.get_global @__cbm_arena : !bytes
  %from = memref.view %arena[%c0][] : !bytes to !row
  %to = memref.view %arena[%c64][] : !bytes to !row
  linalg.copy ins(%from : !row) outs(%to : !row)
  %x = memref.load %to[%c0] : !row
  vector.print %x : i32
  return
}

// CHECK-LABEL: func.func @unknown_attribute_of_function
// CHECK-NOT:     call
// CHECK:         return
func.func @unknown_attribute_of_function() attributes {passthrough = ["strictfp"]} {
  %c0 = arith.constant 0 : index
  %c64 = arith.constant 64 : index
  %arena = memref.get_global @__cbm_arena : !bytes
  %from = memref.view %arena[%c0][] : !bytes to !row
  %to = memref.view %arena[%c64][] : !bytes to !row
  linalg.copy ins(%from : !row) outs(%to : !row)
  %x = memref.load %to[%c0] : !row
  vector.print %x : i32
  return
}

// CHECK-LABEL: func.func @unknown_attribute_of_operation
// CHECK-NOT:     call
// CHECK:         return
func.func @unknown_attribute_of_operation() {
  %c0 = arith.constant 0 : index
  %c64 = arith.constant 64 : index
  %arena = memref.get_global @__cbm_arena : !bytes
  %from = memref.view %arena[%c0][] : !bytes to !row
  %to = memref.view %arena[%c64][] : !bytes to !row
  linalg.copy {offload} ins(%from : !row) outs(%to : !row)
  %x = memref.load %to[%c0] : !row
  vector.print %x : i32
  return
}

// An aligned allocation has two pointers, and `free` needs the one that a kernel would lose.
// CHECK-LABEL: func.func @stored_descriptor
// CHECK-NOT:     call
// CHECK:         return
func.func @stored_descriptor() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c16 = arith.constant 16 : index
  %c64 = arith.constant 64 : index
  %arena = memref.get_global @__cbm_arena : !bytes
  %from = memref.view %arena[%c0][] : !bytes to !row
  %to = memref.view %arena[%c64][] : !bytes to !row
  %heap = memref.alloc() {alignment = 4096} : !row
  %box = memref.alloca() : memref<!row>
  scf.for %i = %c0 to %c16 step %c1 {
    %x = memref.load %from[%i] : !row
    memref.store %x, %to[%i] : !row
    memref.store %heap, %box[] : memref<!row>
  }
  %same = memref.load %box[] : memref<!row>
  memref.dealloc %same : !row
  %x = memref.load %to[%c0] : !row
  vector.print %x : i32
  return
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %five = arith.constant 5 : i32
  %arena = memref.get_global @__cbm_arena : !bytes
  %from = memref.view %arena[%c0][] : !bytes to !row
  linalg.fill ins(%five : i32) outs(%from : !row)
  call @plain() : () -> ()
  call @unknown_attribute_of_function() : () -> ()
  call @unknown_attribute_of_operation() : () -> ()
  call @stored_descriptor() : () -> ()
  return
}
