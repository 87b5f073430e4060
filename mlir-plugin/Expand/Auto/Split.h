//===- Split.h - Duplicates the code after a join, as far as needed -------===//

#ifndef CBM_EXPAND_AUTO_SPLIT_H
#define CBM_EXPAND_AUTO_SPLIT_H

#include "mlir/IR/Operation.h"

namespace cbm {

/// Splits the joins of `function` for which `isChosen` holds, adding at most
/// `room` operations, and takes those from `room`. Returns whether no join that
/// hides anything is left.
///
/// The operations after a structured branch sink into each of its regions. A
/// block is copied, with all that it dominates, for each edge into it.
bool splitJoins(mlir::Operation *function, bool scalars,
                llvm::function_ref<bool(mlir::Operation *)> isChosen,
                uint64_t &room);

/// Sinks what follows `branch`, up to `last`, into each of its regions.
/// Replaces `branch`, but keeps the operations that were in it.
void sinkIntoBranch(mlir::Operation *branch, mlir::Operation *last);

} // namespace cbm

#endif // CBM_EXPAND_AUTO_SPLIT_H
