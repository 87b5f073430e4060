// Runs `@model` on batches of 1 to 8 rows, and prints the last output of each.
func.func private @opaque(index) -> index

func.func @main() {
  %c9 = arith.constant 9 : index
  affine.for %last = 0 to 8 {
    %known = affine.apply affine_map<(i) -> (i + 1)>(%last)
    %rows = func.call @opaque(%known) : (index) -> index
    %input = tensor.generate %rows {
    ^bb0(%row: index, %column: index):
      %sum = arith.subi %row, %column : index
      %word = arith.index_cast %sum : index to i32
      %value = arith.sitofp %word : i32 to f32
      tensor.yield %value : f32
    } : tensor<?x40xf32>
    %output = func.call @model(%input) : (tensor<?x40xf32>) -> tensor<?x10xf32>
    %x = tensor.extract %output[%last, %c9] : tensor<?x10xf32>
    vector.print %x : f32
  }
  return
}
