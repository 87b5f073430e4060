!op = !transform.any_op

module attributes {transform.with_named_sequence} {
  // Fuses the products and their fills into `loop`, the last first.
  transform.named_sequence @fuse(%root: !op {transform.readonly}, %loop: !op {transform.readonly}) {
    %producers = transform.structured.match ops{["linalg.matmul", "linalg.fill"]} in %root : (!op) -> !op
    %fused, %same = transform.structured.fuse_into_containing_op %producers into %loop : (!op, !op) -> (!op, !op)
    transform.apply_patterns to %root {
      transform.apply_patterns.tensor.fold_tensor_empty
    } : !op
    transform.yield
  }

  transform.named_sequence @in_sequence(%root: !op {transform.readonly}) {
    %add = transform.structured.match ops{["linalg.add"]} in %root : (!op) -> !op
    %tiled, %rows, %columns = transform.structured.tile_using_for %add tile_sizes [8, 16] : (!op) -> (!op, !op, !op)
    transform.include @fuse failures(propagate) (%root, %columns) : (!op, !op) -> ()
    transform.yield
  }

  transform.named_sequence @in_parallel(%root: !op {transform.readonly}) {
    %add = transform.structured.match ops{["linalg.add"]} in %root : (!op) -> !op
    %tiled, %loop = transform.structured.tile_using_forall %add tile_sizes [8, 16] : (!op) -> (!op, !op)
    transform.include @fuse failures(propagate) (%root, %loop) : (!op, !op) -> ()
    transform.yield
  }
}
