// RUN: %compare %s --optimised --cbm-static-alloc="strict report=%t.json" | FileCheck %s
// RUN: %report %t.json 'sorted(b["alignment"] for b in buffers) == [4, 16]'
// CHECK: {{^}}3

func.func @test(%i: index, %v: vector<4xf32>) -> f32 attributes {no_inline} {
  %c0 = arith.constant 0 : index
  %one = arith.constant 1 : i32
  %other = memref.alloc() : memref<25xi32>
  memref.store %one, %other[%i] : memref<25xi32>
  %bytes = memref.alloc() : memref<64xi8>
  %floats = memref.view %bytes[%c0][] : memref<64xi8> to memref<16xf32>
  vector.store %v, %floats[%i] {alignment = 16} : memref<16xf32>, vector<4xf32>
  %x = memref.load %other[%i] : memref<25xi32>
  vector.print %x : i32
  %r = memref.load %floats[%c0] : memref<16xf32>
  return %r : f32
}
func.func @main() {
  %c0 = arith.constant 0 : index
  %v = arith.constant dense<3.0> : vector<4xf32>
  %r = call @test(%c0, %v) : (index, vector<4xf32>) -> f32
  vector.print %r : f32
  return
}
