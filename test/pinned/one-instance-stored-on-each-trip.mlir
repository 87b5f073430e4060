// The list keeps every trip's buffer, so one slot will not do.
// RUN: %compare-all %s | FileCheck %s
// CHECK:      {{^}}0
// CHECK-NEXT: {{^}}1
// CHECK-NEXT: {{^}}2

!list = memref<3xmemref<index>>

func.func @main() {
  %list = memref.alloc() : !list
  affine.for %i = 0 to 3 {
    %cell = memref.alloc() : memref<index>
    memref.store %i, %cell[] : memref<index>
    memref.store %cell, %list[%i] : !list
  }
  %copy = memref.alloc() : !list
  memref.copy %list, %copy : !list to !list
  memref.dealloc %list : !list
  affine.for %i = 0 to 3 {
    %cell = memref.load %copy[%i] : !list
    %x = memref.load %cell[] : memref<index>
    vector.print %x : index
    memref.dealloc %cell : memref<index>
  }
  memref.dealloc %copy : !list
  return
}
