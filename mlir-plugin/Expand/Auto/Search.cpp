//===- Search.cpp - Finds the least expansion that lowers the peak --------===//

// The search first applies every candidate, which tells what can be gained, and
// then takes away the actions that the gain does not need. Adding actions one
// by one would miss a peak that several places reach.

#include "Expand/Auto/Candidates.h"
#include "Expand/Auto/Recipe.h"
#include "Expand/Expand.h"

using namespace mlir;
using namespace cbm;

/// Trials may be this much larger than four times the module without first
/// showing, by a sample, that they will gain.
static constexpr uint64_t kFreeOps = 20'000;

/// Pruning may measure this many operations, and eight times the best trial's.
static constexpr uint64_t kPruningOps = 400'000;

/// What a trial costs besides its operations.
static constexpr uint64_t kTrialOverhead = 200;

/// When not all loops can be unrolled, those up to this length still are.
static constexpr uint64_t kShortLoop = 8;

/// Less is better. An arena is small for nothing if its buffers are on the
/// heap.
static std::pair<size_t, uint64_t> rank(Cost cost) {
  return {cost.skipped, cost.arenaBytes};
}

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

namespace {

class Search {
public:
  Search(ModuleOp module, Cost current, uint64_t maxOps, bool scalars,
         Measure measure);

  /// The best module found, or null if none is better than the original.
  OwningOpRef<ModuleOp> run();

private:
  void addCandidates(Operation *function, bool keepsJoins);
  bool isDone() const { return bestCost.arenaBytes <= floorBytes; }

  /// Nothing if planning fails or leaves more on the heap than the best so far.
  std::optional<Cost> costOf(const Trial &trial);

  struct Outcome {
    bool fits = false, splitAll = false, isBest = false;
  };
  /// Keeps the trial if it is better, or is as good and `orEqual` is set.
  Outcome attempt(const Recipe &recipe, uint64_t limit, bool orEqual = false);
  Outcome attemptLarge(const Recipe &recipe);
  void attemptFrugal();

  bool attemptLesser(const Recipe &recipe);
  void dropActions();
  void weakenLoops();

  TrialMaker maker;
  Measure measure;
  uint64_t maxOps, smallOps;
  uint64_t floorBytes;
  Cost bestCost;

  /// Every candidate, with joins split in place or in a whole tree.
  Recipe structured, treeified;
  bool hasJoins = false, hasBlocks = false, hasLatentSizes = false;
  DenseMap<Operation *, uint64_t> tripCounts;

  Recipe best;
  std::optional<Trial> bestTrial;
  uint64_t pruningOps = 0;
};

} // namespace

Search::Search(ModuleOp module, Cost current, uint64_t maxOps, bool scalars,
               Measure measure)
    : maker{module, scalars, {}}, measure(measure), maxOps(maxOps),
      smallOps(std::min(maxOps, 4 * countOps(module) + kFreeOps)),
      floorBytes(current.firmBytes), bestCost(current) {
  bool keepsJoins = mayNeedConvergence(module);
  for (Operation *function : functionsIn(module))
    addCandidates(function, keepsJoins);
}

void Search::addCandidates(Operation *function, bool keepsJoins) {
  Candidates found(function, maker.scalars);
  maker.latentBranches.append(found.latentBranches);
  hasLatentSizes |= found.hasLatentSizes;
  Recipe common;
  for (auto [op, trips, period] : found.loops) {
    common.push_back({Action::Unroll, op, {Choice::Whole, period}});
    tripCounts[op] = trips.value_or(UINT64_MAX);
  }
  for (Operation *branch : found.constantBranches)
    common.push_back({Action::Unroll, branch, {Choice::Whole}});
  if (found.hasDeadCode || !common.empty())
    common.push_back({Action::Sweep, function});

  structured.append(common);
  if (keepsJoins)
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

std::optional<Cost> Search::costOf(const Trial &trial) {
  FailureOr<Cost> cost = measure(*trial.module);
  if (failed(cost) || cost->skipped > bestCost.skipped)
    return std::nullopt;
  return cost;
}

Search::Outcome Search::attempt(const Recipe &recipe, uint64_t limit,
                                bool orEqual) {
  if (recipe.empty())
    return {true, true};
  std::optional<Trial> trial = maker.apply(recipe, limit);
  pruningOps -= std::min(pruningOps, kTrialOverhead + (trial ? trial->ops : 0));
  if (!trial)
    return {};
  std::optional<Cost> cost = costOf(*trial);
  Outcome outcome{true, cost && trial->splitAll};
  if (cost && (orEqual ? rank(*cost) <= rank(bestCost)
                       : rank(*cost) < rank(bestCost))) {
    outcome.isBest = true;
    bestCost = *cost;
    best = recipe;
    bestTrial = std::move(trial);
  }
  return outcome;
}

/// Makes a trial that may be large, unless a sample of its loops' trips is no
/// better than the best so far: more trips only add to what is live.
Search::Outcome Search::attemptLarge(const Recipe &recipe) {
  Recipe sampled = recipe;
  for (Action &action : sampled)
    action.choice.kind = Choice::Sample;
  uint64_t limit = std::min(maxOps, 8 * smallOps);
  if (std::optional<Trial> sample = maker.apply(sampled, limit))
    if (auto cost = costOf(*sample);
        !cost || cost->arenaBytes >= bestCost.arenaBytes)
      return {true, sample->splitAll};
  return attempt(recipe, maxOps);
}

/// Rotates the long loops that pass buffers on, and leaves other long ones.
void Search::attemptFrugal() {
  for (uint64_t longest : {kShortLoop, uint64_t(0)}) {
    Recipe recipe;
    for (Action action : structured) {
      if (action.kind == Action::Unroll &&
          tripCounts.lookup(action.op) > longest) {
        if (action.choice.period == 1)
          continue;
        action.choice.kind = Choice::PeelAndRotate;
      }
      recipe.push_back(action);
    }
    if (attempt(recipe, smallOps).fits)
      return;
  }
}

bool Search::attemptLesser(const Recipe &recipe) {
  return pruningOps != 0 && attempt(recipe, maxOps, /*orEqual=*/true).isBest;
}

/// Drops halves, then quarters and so on: k log n trials if k of n are needed.
void Search::dropActions() {
  for (size_t chunk = best.size(); chunk > 1 && pruningOps != 0;) {
    chunk = (std::min(chunk, best.size()) + 1) / 2;
    for (size_t begin = 0; begin < best.size() && pruningOps != 0;) {
      Recipe lesser = best;
      size_t end = std::min(begin + chunk, best.size());
      lesser.erase(lesser.begin() + begin, lesser.begin() + end);
      if (!attemptLesser(lesser))
        begin = end;
    }
  }
}

void Search::weakenLoops() {
  for (size_t index = 0; index < best.size() && pruningOps != 0; ++index) {
    Action action = best[index];
    uint64_t period = action.choice.period;
    if (action.kind != Action::Unroll || period == 1)
      continue;
    for (Choice choice : {Choice{Choice::Rotate, period},
                          Choice{Choice::PeelAndRotate, period}}) {
      Recipe lesser = best;
      lesser[index].choice = choice;
      if (choice.kind == action.choice.kind || attemptLesser(lesser))
        break;
    }
  }
}

OwningOpRef<ModuleOp> Search::run() {
  if (isDone() && !(hasLatentSizes && bestCost.skipped != 0))
    return nullptr;
  Outcome outcome = attempt(structured, smallOps);
  if (!outcome.fits) {
    attemptFrugal();
    if (!isDone())
      outcome = attemptLarge(structured);
  }
  // A tree can gain more only through a join that was not split. While it is
  // small, it is tried even if none was seen.
  if (hasJoins && !isDone() && !attempt(treeified, smallOps).fits &&
      (hasBlocks || !outcome.splitAll))
    attemptLarge(treeified);

  if (!bestTrial)
    return nullptr;
  pruningOps = kPruningOps + 8 * bestTrial->ops;
  dropActions();
  weakenLoops();
  return std::move(bestTrial->module);
}

bool cbm::expandWhereSmaller(ModuleOp module, Cost current, uint64_t maxOps,
                             bool scalars, Measure measure) {
  OwningOpRef<ModuleOp> smaller =
      Search(module, current, maxOps, scalars, measure).run();
  if (!smaller)
    return false;
  module.getBodyRegion().takeBody(smaller->getBodyRegion());
  return true;
}
