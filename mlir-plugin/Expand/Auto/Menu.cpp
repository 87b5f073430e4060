//===- Menu.cpp - The recipes that the search starts from -----------------===//

#include "Expand/Auto/Menu.h"

#include "Expand/Auto/Candidates.h"
#include "Expand/Auto/Peeling.h"
#include "Expand/Tree/Treeify.h"

#include <numeric>

using namespace mlir;
using namespace cbm;

/// When not all loops can be unrolled, those up to this length still may be.
static constexpr uint64_t kShortLoop = 8;

/// Whether threads may have to meet at one operation, such as a barrier. Those
/// that took different sides of a branch would wait at different copies of it.
static bool mayNeedConvergence(ModuleOp module) {
  static constexpr StringLiteral dialects[] = {
      "gpu", "nvgpu", "nvvm", "amdgpu", "rocdl", "spirv", "omp"};
  return llvm::any_of(
      module.getContext()->getLoadedDialects(), [&](Dialect *dialect) {
        auto find = [&](Operation *op) {
          return op->getDialect() == dialect ? WalkResult::interrupt()
                                             : WalkResult::advance();
        };
        return llvm::is_contained(dialects, dialect->getNamespace()) &&
               module->walk(find).wasInterrupted();
      });
}

Menu::Menu(ModuleOp module, bool scalars) {
  bool keepsJoins = mayNeedConvergence(module);
  for (Operation *function : functionsIn(module))
    add(function, scalars, keepsJoins);
}

void Menu::add(Operation *function, bool scalars, bool keepsJoins) {
  Candidates found(function, scalars);
  latentBranches.append(found.latentBranches);
  hasLatentSizes |= found.hasLatentSizes;
  Recipe common;
  for (auto [op, trips, period] : found.loops) {
    common.push_back({Action::Unroll, op, {Choice::Whole, period}});
    loops.try_emplace(op, Loop{trips.value_or(UINT64_MAX), period});
  }
  for (Operation *branch : found.constantBranches)
    common.push_back({Action::Unroll, branch, {Choice::Whole}});
  if (found.hasDeadCode || !common.empty())
    common.push_back({Action::Sweep, function});

  structured.append(common);
  if (keepsJoins || (found.hasJoins && !mayDuplicateJoins(function)))
    return;
  for (Operation *join : found.joins)
    structured.push_back({Action::Split, join});
  treeified.append(common);
  if (found.hasJoins) {
    treeified.push_back({Action::Treeify, function});
    hasJoins = true;
  }
  hasBlocks |= found.hasBlocks;
}

Choice Menu::suggestionFor(Operation *op) {
  Loop &loop = loops.find(op)->second;
  if (!loop.suggestion) {
    loop.suggestion = suggestPeeling(CountedLoop(op));
    loop.suggestion->period = std::lcm(loop.suggestion->period, loop.period);
  }
  return *loop.suggestion;
}

/// `suggested`, with at least one trip peeled at each end.
static Choice peeled(Choice suggested) {
  return {Choice::Partial, 1, std::max<uint64_t>(suggested.head, 1),
          std::max<uint64_t>(suggested.tail, 1)};
}

/// `suggested`, after a round in which the carried buffers find their roles.
static Choice rotated(Choice suggested, Choice ends) {
  return {Choice::Partial, suggested.period,
          std::max(ends.head, suggested.period), ends.tail};
}

SmallVector<Recipe> Menu::findLesserRecipes() {
  struct Rung {
    bool peels, rotates;
    uint64_t longestWhole;
  };
  static constexpr Rung ladder[] = {
      {false, false, 0}, {true, false, 0},          {false, true, 0},
      {true, true, 0},   {false, true, kShortLoop}, {true, true, kShortLoop}};

  SmallVector<Recipe> recipes;
  for (auto [peels, rotates, longestWhole] : ladder) {
    Recipe recipe;
    for (Action action : structured) {
      auto loop = loops.find(action.op);
      if (action.kind == Action::Unroll && loop != loops.end() &&
          loop->second.trips > longestWhole) {
        Choice suggested = suggestionFor(action.op);
        Choice ends = peels ? peeled(suggested) : Choice{Choice::Keep};
        action.choice =
            rotates && suggested.period > 1 ? rotated(suggested, ends) : ends;
      }
      if (action.kind != Action::Unroll || action.choice.kind != Choice::Keep)
        recipe.push_back(action);
    }
    if (!recipe.empty() && recipe != structured &&
        !llvm::is_contained(recipes, recipe))
      recipes.push_back(std::move(recipe));
  }
  return recipes;
}

SmallVector<Choice> Menu::findLesserChoices(const Action &action) {
  auto loop = loops.find(action.op);
  if (action.kind != Action::Unroll || loop == loops.end())
    return {};
  Choice suggested = suggestionFor(action.op), ends = peeled(suggested);
  auto copies = [trips = loop->second.trips](Choice choice) {
    return Schedule(choice, trips).copies();
  };

  auto isLess = [&](Choice a, Choice b) { return copies(a) < copies(b); };

  // On a tie, peeling goes first.
  SmallVector<Choice> choices;
  for (Choice choice : {Choice{Choice::Partial, 1, ends.head, 0},
                        Choice{Choice::Partial, 1, 0, ends.tail}, ends,
                        Choice{Choice::Partial, suggested.period}, suggested,
                        rotated(suggested, {}), rotated(suggested, ends),
                        Choice{Choice::Partial, suggested.period,
                               2 * suggested.period, 2 * suggested.period}})
    if (copies(choice) > 1 && copies(choice) < copies(action.choice) &&
        !llvm::is_contained(choices, choice))
      choices.insert(llvm::upper_bound(choices, choice, isLess), choice);
  return choices;
}
