//===- Menu.h - The recipes that the search starts from -------------------===//

#ifndef CBM_EXPAND_AUTO_MENU_H
#define CBM_EXPAND_AUTO_MENU_H

#include "Expand/Auto/Recipe.h"

namespace cbm {

/// The candidates of a whole module.
class Menu {
public:
  Menu(mlir::ModuleOp module, bool scalars);

  /// Recipes that unroll less than `structured`, the least first.
  llvm::SmallVector<Recipe> findLesserRecipes();

  /// What to try for the loop of `action` in place of its choice, the least
  /// first.
  llvm::SmallVector<Choice> findLesserChoices(const Action &action);

  /// Every candidate, with joins split in place or in a whole tree.
  Recipe structured, treeified;
  /// See `TrialMaker`.
  llvm::SmallVector<mlir::Operation *> latentBranches;
  bool hasJoins = false, hasBlocks = false, hasLatentSizes = false;

private:
  struct Loop {
    uint64_t trips;
    /// The trips after which the carried buffers are back in their roles.
    uint64_t period;
    /// Worked out only if unrolling turns out to gain.
    std::optional<Choice> suggestion = std::nullopt;
  };

  void add(mlir::Operation *function, bool scalars, bool keepsJoins);

  /// What the branches and the carried buffers of `loop` ask for.
  Choice suggestionFor(mlir::Operation *loop);

  llvm::DenseMap<mlir::Operation *, Loop> loops;
};

} // namespace cbm

#endif // CBM_EXPAND_AUTO_MENU_H
