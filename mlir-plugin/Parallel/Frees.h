//===- Frees.h - Deallocs in an instance that may free an outer buffer ----===//
//
// A dealloc in the body of a parallel loop may free either a buffer of the
// instance or one from outside. It can go only if both are planned, but the
// body is planned first. So the body *assumes* that the outer buffer will be,
// and leaves a *witness* after the loop: a dealloc of that buffer which may or
// may not run, for all the planner knows. If the plan of the code around the
// loop keeps the witness, the assumption is withdrawn.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_PARALLEL_FREES_H
#define CBM_PARALLEL_FREES_H

#include "Plan/Plan.h"
#include "Support/Ledger.h"

namespace cbm {

/// What would follow if all that an instance is given were planned.
struct OuterFrees {
  /// The further deallocs that could go.
  llvm::DenseSet<mlir::Operation *> deallocs;
  /// The arguments that those may free.
  llvm::SmallVector<mlir::BlockArgument> arguments;
  /// The instance's own buffers that they need planned, and maybe others.
  llvm::SmallVector<core::Source> needed;

  /// Whether `planned`, which has left out `deallocs`, plans all that is
  /// needed.
  bool holdFor(const Planned &planned) const;
};

/// The instance is the last function of `planned`.
OuterFrees findOuterFrees(const Planned &planned, core::Options planner);

/// Puts a witness for `buffers` after `loop`.
void addWitness(mlir::Operation *loop, llvm::ArrayRef<mlir::Value> buffers,
                Ledger::Number assumption);

/// The witnesses of a module, found while the ledger's notes are on it.
class Witnesses {
public:
  Witnesses() = default;
  explicit Witnesses(mlir::ModuleOp module);

  /// Withdraws each assumption that `planned` does not bear out, and returns
  /// whether there was any.
  bool withdrawFalse(const Planned &planned, Ledger &ledger) const;

  /// For when the plan has been applied.
  void erase();

private:
  llvm::SmallVector<mlir::Operation *> branches;
};

} // namespace cbm

#endif // CBM_PARALLEL_FREES_H
