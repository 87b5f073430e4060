// The global holds the pointer, for this call and for later ones.
// RUN: %cbm-opt %s --cbm-static-alloc=report=%t.json -o /dev/null
// RUN: %report %t.json 'len(buffers) == 1 and len(skipped) == 1' '":9:" in skipped[0]["location"]'

ml_program.global private mutable @g : memref<4xi32>
func.func @f(%i: index) -> (i32, i32) {
  %one = arith.constant 1 : i32
  %two = arith.constant 2 : i32
  %a = memref.alloc() : memref<4xi32>
  memref.store %one, %a[%i] : memref<4xi32>
  ml_program.global_store @g = %a : memref<4xi32>
  %b = memref.alloc() : memref<4xi32>
  memref.store %two, %b[%i] : memref<4xi32>
  %p = ml_program.global_load @g : memref<4xi32>
  %x = memref.load %p[%i] : memref<4xi32>
  %y = memref.load %b[%i] : memref<4xi32>
  return %x, %y : i32, i32
}
