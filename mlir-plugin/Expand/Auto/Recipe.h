//===- Recipe.h - A set of expansions, applied to a copy of the module ----===//

#ifndef CBM_EXPAND_AUTO_RECIPE_H
#define CBM_EXPAND_AUTO_RECIPE_H

#include "Expand/Unroll/Unroll.h"

#include "mlir/IR/BuiltinOps.h"
#include "mlir/IR/OwningOpRef.h"

namespace cbm {

/// One expansion, of an operation of the original module.
struct Action {
  enum Kind {
    /// Unroll the loop, or fold the branch, by `choice`.
    Unroll,
    /// Split the join of the branch, or of the terminator's block.
    Split,
    /// Remove the function's dead code.
    Sweep,
    /// Turn the function into a tree.
    Treeify,
  };
  Kind kind;
  mlir::Operation *op;
  Choice choice = {};

  bool operator==(const Action &other) const {
    return kind == other.kind && op == other.op && choice == other.choice;
  }
};

using Recipe = llvm::SmallVector<Action>;

/// A copy of the module with a recipe applied.
struct Trial {
  mlir::OwningOpRef<mlir::ModuleOp> module;
  uint64_t ops;
  /// Whether, in the functions that had joins to split, none is left.
  bool splitAll;
};

/// Applies recipes to copies of one module.
struct TrialMaker {
  /// Nothing if the functions that grow would pass `maxOps`.
  std::optional<Trial> apply(llvm::ArrayRef<Action> recipe,
                             uint64_t maxOps) const;

  mlir::ModuleOp module;
  bool scalars;
  /// Branches that every recipe folds, wherever its unrolling decides them.
  llvm::SmallVector<mlir::Operation *> latentBranches;
};

} // namespace cbm

#endif // CBM_EXPAND_AUTO_RECIPE_H
