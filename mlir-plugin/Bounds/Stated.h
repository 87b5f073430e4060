//===- Stated.h - Bounds that the user states, and their checks -----------===//

#ifndef CBM_BOUNDS_STATED_H
#define CBM_BOUNDS_STATED_H

#include "mlir/IR/BuiltinOps.h"

namespace cbm {

constexpr llvm::StringLiteral kMaxShapeAttr = "cbm.max_shape";

/// Checks each `cbm.max_shape` on `op` or on its arguments, with an error for
/// each that is wrong. `found` is set if there is any.
mlir::LogicalResult verifyStatedBounds(mlir::Operation *op, bool &found);

/// The greatest size of `dim`, if `buffer` is an argument or an allocation that
/// states one which `checkStatedBounds` will enforce.
std::optional<int64_t> statedBound(mlir::Value buffer, int64_t dim);

/// The dimension whose size `use` is, if it has a `statedBound`.
std::optional<int64_t> statedDimOf(mlir::OpOperand &use);

/// Replaces each stated bound by code that traps if it is exceeded.
void checkStatedBounds(mlir::ModuleOp module);

} // namespace cbm

#endif // CBM_BOUNDS_STATED_H
