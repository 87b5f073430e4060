// RUN: %cbm-opt %s --cbm-static-alloc="strategy=defrag report=%t.json" | mlir-opt -o /dev/null
// RUN: %report %t.json 'moves > 0'

func.func private @use(memref<4xi32>) attributes {cbm.nocapture}
func.func private @wide(memref<8xi32>) attributes {cbm.nocapture}
func.func @f(%n: index, %out: memref<8xi32>) {
  %c0 = arith.constant 0 : index
  %a = memref.alloc() : memref<4xi32>
  %b = memref.alloc() : memref<8xi32>
  %c = memref.alloc() : memref<8xi32>
  %v = memref.reinterpret_cast %b to offset: [0], sizes: [%n], strides: [1] : memref<8xi32> to memref<?xi32>
  call @use(%a) : (memref<4xi32>) -> ()
  call @wide(%b) : (memref<8xi32>) -> ()
  call @use(%a) : (memref<4xi32>) -> ()
  call @wide(%c) : (memref<8xi32>) -> ()
  affine.for %t = 0 to %n {
    affine.parallel (%p) = (0) to (2) {
      %d = memref.dim %v, %c0 : memref<?xi32>
      affine.for %i = 0 to %d {
        %x = affine.load %v[%i] : memref<?xi32>
        affine.store %x, %out[%p] : memref<8xi32>
      }
    }
  }
  return
}
