// Doubles any number of rows.
func.func @main(%x: tensor<?x2xi16>) -> tensor<?x2xi16> {
  %y = arith.addi %x, %x : tensor<?x2xi16>
  return %y : tensor<?x2xi16>
}
