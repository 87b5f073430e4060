// LLVM follows a constant through a store and a broadcast, so the map of eights stays whole too.

// RUN: %compare %s --optimised --cbm-shrink | FileCheck %s
// CHECK: {{^}}1904098059

#id = affine_map<(i) -> (i)>
func.func @main() {
  %eight = arith.constant 8.0 : f32
  %tenth = arith.constant 0.01 : f32
  %zero = arith.constant 0 : i64
  %base = memref.alloc() : memref<4000xf32>
  %y = memref.alloc() : memref<4000xf32>
  %s = memref.alloc() : memref<f32>
  memref.store %eight, %s[] : memref<f32>
  linalg.broadcast ins(%s : memref<f32>) outs(%base : memref<4000xf32>) dimensions = [0]
  linalg.generic {indexing_maps = [#id, #id], iterator_types = ["parallel"]} ins(%base : memref<4000xf32>) outs(%y : memref<4000xf32>) {
  ^bb0(%b: f32, %o: f32):
    %i = linalg.index 0 : index
    %n = arith.index_cast %i : index to i32
    %f = arith.sitofp %n : i32 to f32
    %x = arith.mulf %f, %tenth : f32
    %v = math.powf %b, %x : f32
    linalg.yield %v : f32
  }
  %at = arith.constant 3333 : index
  %v = memref.load %y[%at] : memref<4000xf32>
  %bits = arith.bitcast %v : f32 to i32
  vector.print %bits : i32
  memref.dealloc %base : memref<4000xf32>
  memref.dealloc %y : memref<4000xf32>
  return
}
