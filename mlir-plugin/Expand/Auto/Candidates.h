//===- Candidates.h - What expansion might gain by ------------------------===//

#ifndef CBM_EXPAND_AUTO_CANDIDATES_H
#define CBM_EXPAND_AUTO_CANDIDATES_H

#include "mlir/IR/Operation.h"
#include "llvm/ADT/DenseSet.h"

namespace cbm {

/// The operations of one function whose expansion may lower the peak.
struct Candidates {
  Candidates(mlir::Operation *function, bool scalars);

  struct Loop {
    mlir::Operation *op;
    /// Nothing if it differs from one trip of an outer loop to the next.
    std::optional<uint64_t> trips;
    /// The trips after which the carried buffers are back in their roles.
    uint64_t period;
  };
  llvm::SmallVector<Loop> loops;

  /// Branches on a constant.
  llvm::SmallVector<mlir::Operation *> constantBranches;

  /// Branches that unrolling may decide. Folding them costs nothing.
  llvm::SmallVector<mlir::Operation *> latentBranches;

  /// Branches, and terminators of blocks, whose joins may be worth splitting.
  llvm::SmallVector<mlir::Operation *> joins;

  /// Whether something that takes a slot is dead.
  bool hasDeadCode = false;

  /// Whether it has a join of blocks, of which `Joins` knows only the
  /// arguments.
  bool hasBlocks = false;

  /// Whether it has a join that a tree could gain by.
  bool hasJoins = false;

  /// Whether unrolling may make the size of an allocation constant.
  bool hasLatentSizes = false;

  /// See `findTentativeOps`.
  llvm::DenseSet<mlir::Operation *> tentative;
};

} // namespace cbm

#endif // CBM_EXPAND_AUTO_CANDIDATES_H
