// A module with no allocation comes out as it went in, with no arena.
// RUN: mlir-opt %s --split-input-file -o %t
// RUN: %cbm-opt %s --split-input-file --cbm-static-alloc="strict report=%t.json" | diff - %t
// RUN: %report %t.json 'arena_bytes == 0' 'buffers == skipped == []'

// -----

func.func private @external(memref<4xf32>)

func.func @forwards(%buffer: memref<4xf32>) {
  call @external(%buffer) : (memref<4xf32>) -> ()
  return
}
