//===- Treeify.h - Turns a function's control flow into a tree ------------===//

#ifndef CBM_EXPAND_TREE_TREEIFY_H
#define CBM_EXPAND_TREE_TREEIFY_H

#include "mlir/IR/Operation.h"

namespace cbm {

/// Lowers the structured branches that stand directly in `body`, or in one
/// another, to the `cf` dialect.
void lowerBranches(mlir::Region &body);

/// False of a kernel, whose threads would wait at different copies of a
/// barrier, and of a coroutine, which may have only one end.
bool mayDuplicateJoins(mlir::Operation *function);

/// Lowers the branches of `function` and duplicates its joins, if it may.
/// `findOverrun` must have passed it. Fails, silently, only if blocks that are
/// merged away, and so were not counted, far outnumber `maxOps`.
mlir::LogicalResult treeify(mlir::Operation *function, uint64_t maxOps);

} // namespace cbm

#endif // CBM_EXPAND_TREE_TREEIFY_H
