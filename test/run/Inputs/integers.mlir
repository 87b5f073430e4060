// What small processors leave to library functions: a column for each operation.
func.func @main(%a: tensor<64xi64>, %b: tensor<64xi64>) -> tensor<64x13xi64> {
  %empty = tensor.empty() : tensor<64x13xi64>
  %all = linalg.generic {
      indexing_maps = [affine_map<(i, j) -> (i)>, affine_map<(i, j) -> (i)>, affine_map<(i, j) -> (i, j)>],
      iterator_types = ["parallel", "parallel"]}
      ins(%a, %b : tensor<64xi64>, tensor<64xi64>) outs(%empty : tensor<64x13xi64>) {
  ^bb0(%x: i64, %y: i64, %unused: i64):
    %c63 = arith.constant 63 : i64
    %by = arith.andi %y, %c63 : i64
    %x32 = arith.trunci %x : i64 to i32
    %y32 = arith.trunci %y : i64 to i32
    %j = linalg.index 1 : index
    %result = scf.index_switch %j -> i64
    case 0 {
      %r = arith.muli %x, %y : i64
      scf.yield %r : i64
    }
    case 1 {
      %r = arith.divsi %x, %y : i64
      scf.yield %r : i64
    }
    case 2 {
      %r = arith.divui %x, %y : i64
      scf.yield %r : i64
    }
    case 3 {
      %r = arith.remsi %x, %y : i64
      scf.yield %r : i64
    }
    case 4 {
      %r = arith.remui %x, %y : i64
      scf.yield %r : i64
    }
    case 5 {
      %r = arith.shli %x, %by : i64
      scf.yield %r : i64
    }
    case 6 {
      %r = arith.shrsi %x, %by : i64
      scf.yield %r : i64
    }
    case 7 {
      %r = arith.shrui %x, %by : i64
      scf.yield %r : i64
    }
    case 8 {
      %r = arith.divsi %x32, %y32 : i32
      %wide = arith.extsi %r : i32 to i64
      scf.yield %wide : i64
    }
    case 9 {
      %r = arith.divui %x32, %y32 : i32
      %wide = arith.extsi %r : i32 to i64
      scf.yield %wide : i64
    }
    case 10 {
      %r = arith.remsi %x32, %y32 : i32
      %wide = arith.extsi %r : i32 to i64
      scf.yield %wide : i64
    }
    case 11 {
      %r = arith.remui %x32, %y32 : i32
      %wide = arith.extsi %r : i32 to i64
      scf.yield %wide : i64
    }
    default {
      %r = math.ctlz %x32 : i32
      %wide = arith.extsi %r : i32 to i64
      scf.yield %wide : i64
    }
    linalg.yield %result : i64
  } -> tensor<64x13xi64>
  return %all : tensor<64x13xi64>
}
