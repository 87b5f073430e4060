//===- Recipe.cpp - A set of expansions, applied to a copy of the module --===//

#include "Expand/Auto/Recipe.h"

#include "Expand/Auto/Split.h"
#include "Expand/DeadCode/DeadCode.h"
#include "Expand/Tree/Treeify.h"
#include "Expand/Unroll/Count.h"

using namespace mlir;
using namespace cbm;

/// Marks the joins to split, since an attribute follows an operation into its
/// unrolled copies.
static constexpr StringLiteral kSplitMark = "cbm.split";

namespace {

/// A recipe, by operation.
struct Index {
  Index(ArrayRef<Action> recipe, ArrayRef<Operation *> latentBranches,
        const IRMapping &mapping) {
    for (Operation *branch : latentBranches)
      choices[mapping.lookupOrDefault(branch)] = {Choice::Whole};
    for (const Action &action : recipe) {
      Operation *op = mapping.lookupOrDefault(action.op);
      if (action.kind == Action::Unroll)
        choices[op] = action.choice;
      else if (action.kind == Action::Split)
        joins.push_back(op);
      else
        (action.kind == Action::Sweep ? swept : treeified).insert(op);
    }
  }

  Choice operator()(Operation *op) const { return choices.lookup(op); }

  DenseMap<Operation *, Choice> choices;
  SmallVector<Operation *> joins;
  DenseSet<Operation *> swept, treeified;
};

} // namespace

std::optional<Trial> TrialMaker::apply(ArrayRef<Action> recipe,
                                       uint64_t maxOps) const {
  IRMapping mapping;
  Index original(recipe, latentBranches, mapping);
  auto isTreeified = [&](Operation *op) {
    return original.treeified.contains(op);
  };
  if (findOverrun(module, original, isTreeified, maxOps))
    return std::nullopt;

  Trial trial{cast<ModuleOp>(module->clone(mapping)), 0, true};
  Index index(recipe, latentBranches, mapping);
  for (Operation *join : index.joins)
    join->setDiscardableAttr(kSplitMark, UnitAttr::get(join->getContext()));
  auto isMarked = [](Operation *op) {
    return static_cast<bool>(op->getDiscardableAttr(kSplitMark));
  };

  uint64_t room = maxOps;
  SmallVector<std::pair<Operation *, uint64_t>> toSplit;
  for (Operation *function : functionsIn(*trial.module)) {
    uint64_t before = countOps(function);
    unroll(function, index);
    if (index.swept.contains(function))
      removeDeadCode(function);
    if (index.treeified.contains(function) && failed(treeify(function, maxOps)))
      return std::nullopt;

    uint64_t after = 0;
    bool hasMarks = false;
    function->walk([&](Operation *op) {
      ++after;
      hasMarks |= isMarked(op);
    });
    if (hasMarks)
      toSplit.emplace_back(function, after);
    if (hasMarks || after > before)
      room -= std::min(room, after);
  }

  for (auto [function, size] : toSplit) {
    // Splits are not counted beforehand, so they get a modest share.
    uint64_t share = std::min(room, 3 * size + 20'000);
    room -= share;
    trial.splitAll &= splitJoins(function, scalars, isMarked, share);
    room += share;
    function->walk(
        [](Operation *op) { op->removeDiscardableAttr(kSplitMark); });
  }
  trial.ops = countOps(*trial.module);
  return trial;
}
