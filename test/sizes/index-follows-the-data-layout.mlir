// RUN: %cbm-opt %s --cbm-static-alloc=strict | FileCheck %s
// CHECK: @__cbm_arena : memref<40xi8>

module attributes {dlti.dl_spec = #dlti.dl_spec<index = 32 : i32>} {
  func.func @round_trip(%i: index) -> index {
    %buffer = memref.alloc() : memref<10xindex>
    memref.store %i, %buffer[%i] : memref<10xindex>
    %x = memref.load %buffer[%i] : memref<10xindex>
    return %x : index
  }
}
