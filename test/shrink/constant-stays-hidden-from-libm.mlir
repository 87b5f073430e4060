// If LLVM sees `powf(8, x)`, it calls `exp2f(3 * x)`, which is 44 ulp away here. So the eights stay
// in a whole buffer, where it does not see them.

// RUN: %compare %s --optimised --cbm-shrink | FileCheck %s
// RUN: %cbm-opt %s --cbm-shrink --verify-diagnostics -o %t
// CHECK: {{^}}1904098059

// A flag that allows no other rounding changes nothing.
// RUN: sed "s/%%b, %%x : f32/%%b, %%x fastmath<nnan> : f32/" %s > %t.nnan
// RUN: %compare %t.nnan --optimised --cbm-shrink | FileCheck %s

#id = affine_map<(i) -> (i)>
func.func @main() {
  %eight = arith.constant 8.0 : f32
  %tenth = arith.constant 0.01 : f32
  %zero = arith.constant 0 : i64
  %base = memref.alloc() : memref<4000xf32>
  %y = memref.alloc() : memref<4000xf32>
  linalg.fill ins(%eight : f32) outs(%base : memref<4000xf32>)
  // expected-remark @below {{LLVM would see a constant}}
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
