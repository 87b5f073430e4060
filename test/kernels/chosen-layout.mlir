// A branch chooses between a buffer and a slice of another, so the layer after it does not know its
// input's strides. It stays plain, and gives the host's result.

// RUN: cbm run %s -o %t.host.npy
// RUN: cbm run %s --target cortex-m4 -o %t.board.npy
// RUN: cmp %t.host.npy %t.board.npy

func.func @main(%wide: tensor<8x16xi8>, %narrow: tensor<8x8xi8>, %which: i1) -> tensor<8x8xi32> {
  %x = scf.if %which -> tensor<8x8xi8> {
    %half = tensor.extract_slice %wide[0, 0] [8, 8] [1, 2] : tensor<8x16xi8> to tensor<8x8xi8>
    scf.yield %half : tensor<8x8xi8>
  } else {
    scf.yield %narrow : tensor<8x8xi8>
  }
  %weights = arith.constant dense<3> : tensor<8x8xi8>
  %zeros = arith.constant dense<0> : tensor<8x8xi32>
  %y = linalg.matmul ins(%x, %weights : tensor<8x8xi8>, tensor<8x8xi8>)
                     outs(%zeros : tensor<8x8xi32>) -> tensor<8x8xi32>
  return %y : tensor<8x8xi32>
}
