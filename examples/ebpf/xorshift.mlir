// An XDP program that has about 150 scalars once it is unrolled, and five live at a time. It
// steps a xorshift generator 24 times from the number of the receiving interface.
func.func @xorshift(%context: !llvm.ptr) -> i32 attributes {section = "xdp"} {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rounds = arith.constant 24 : index
  %c13 = arith.constant 13 : i64
  %c7 = arith.constant 7 : i64
  %c17 = arith.constant 17 : i64

  // `ingress_ifindex` is the fourth field of `struct xdp_md`.
  %field = llvm.getelementptr %context[3] : (!llvm.ptr) -> !llvm.ptr, i32
  %interface = llvm.load %field : !llvm.ptr -> i32
  %seed = arith.extui %interface : i32 to i64

  %hash = scf.for %round = %c0 to %rounds step %c1 iter_args(%x = %seed) -> i64 {
    %left = arith.shli %x, %c13 : i64
    %y = arith.xori %x, %left : i64
    %right = arith.shrui %y, %c7 : i64
    %z = arith.xori %y, %right : i64
    %far = arith.shli %z, %c17 : i64
    %next = arith.xori %z, %far : i64
    scf.yield %next : i64
  }
  %result = arith.trunci %hash : i64 to i32
  return %result : i32
}
