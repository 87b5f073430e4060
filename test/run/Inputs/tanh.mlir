// Two equal layers, which share a kernel, and a third of another size. Each calls tanhf.
func.func @main(%x: tensor<8xf32>, %y: tensor<8xf32>, %z: tensor<20xf32>)
    -> (tensor<8xf32>, tensor<8xf32>, tensor<20xf32>) {
  %a = math.tanh %x : tensor<8xf32> loc("first")
  %b = math.tanh %y : tensor<8xf32> loc("second")
  %c = math.tanh %z : tensor<20xf32> loc("third")
  return %a, %b, %c : tensor<8xf32>, tensor<8xf32>, tensor<20xf32>
}
