// One-shot bufferization that copies with linalg.copy. The pass of that name can only emit
// memref.copy, which for a padded tensor becomes a call into MLIR's runtime library.
module attributes {transform.with_named_sequence} {
  transform.named_sequence @__transform_main(%module: !transform.any_op {transform.consumed}) {
    %bufferized = transform.bufferization.one_shot_bufferize layout{IdentityLayoutMap} %module
      {bufferize_function_boundaries = true, memcpy_op = "linalg.copy"}
      : (!transform.any_op) -> !transform.any_op
    transform.yield
  }
}
