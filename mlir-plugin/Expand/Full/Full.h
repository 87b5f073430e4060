//===- Full.h - The paper's expansion of a whole module -------------------===//

#ifndef CBM_EXPAND_FULL_FULL_H
#define CBM_EXPAND_FULL_FULL_H

#include "mlir/IR/BuiltinOps.h"

namespace cbm {

/// Turns a function into a tree, or says that it would pass `maxOps`.
mlir::LogicalResult treeifyOrReport(mlir::Operation *function, uint64_t maxOps);

/// The paper's preprocessing: unrolls every constant-bounded loop, turns each
/// function's control flow into a tree, and removes dead code. Emits a located
/// error if the module would grow past `maxOps` operations.
mlir::LogicalResult expandFully(mlir::ModuleOp module, uint64_t maxOps);

} // namespace cbm

#endif // CBM_EXPAND_FULL_FULL_H
