//===- Search.cpp - Finds the least expansion that lowers the peak --------===//
//
// The search first applies every candidate, which tells what can be gained. It
// then looks for a lesser recipe that gains as much, and takes away the actions
// that the gain does not need. Adding actions one by one would miss a peak that
// several places reach.
//
// Nothing is tried if the buffers that no candidate touches already reach the
// peak, and no size is to be gained.
//
//===----------------------------------------------------------------------===//

#include "Expand/Auto/Menu.h"
#include "Expand/Expand.h"

using namespace mlir;
using namespace cbm;

/// Unasked, a module may grow by its own operations, or by this many.
static constexpr uint64_t kTinyGrowth = 64;

/// Trials may be this much larger than four times the module without first
/// showing, by a sample, that they will gain.
static constexpr uint64_t kFreeOps = 20'000;

/// Pruning may measure this many operations, and eight times each subject's.
static constexpr uint64_t kPruningOps = 400'000;

/// What a trial costs besides its operations.
static constexpr uint64_t kTrialOverhead = 200;

/// Less is better. An arena is small for nothing if its buffers are on the
/// heap.
static std::tuple<Fit, size_t, uint64_t> rank(Cost cost) {
  return {cost.fit, cost.skipped, cost.arenaBytes};
}

namespace {

/// A recipe that has been tried.
struct Measured {
  Recipe recipe;
  /// What it was applied with, which bears on how many joins are split.
  uint64_t limit;
  Cost cost;
  uint64_t ops;
  bool splitAll;
};

class Search {
public:
  Search(ModuleOp module, Cost current, uint64_t maxOps, bool scalars,
         Measure measure);

  Expanded run();

private:
  bool canImprove(Cost cost) const;

  /// Nothing if it passes `limit`, or cannot be planned.
  std::optional<Measured> attempt(const Recipe &recipe, uint64_t limit);
  std::optional<Measured> attemptSample(const Recipe &recipe);
  void shortlist(const Measured &found);

  void explore();
  void exploreLesser(std::optional<Cost> target);
  void exploreLarge(const Recipe &recipe, std::optional<Measured> sample);

  using Accepts = function_ref<bool(Cost)>;
  bool attemptLesser(Measured &subject, const Recipe &recipe, Accepts accepts);
  void prune(Measured &subject, Accepts accepts);
  void choose();

  Menu menu;
  TrialMaker maker;
  Measure measure;
  Cost original;
  uint64_t originalOps, maxOps, modestOps, smallOps;
  uint64_t pruningOps = kPruningOps;

  /// What beat the original: the best first, and of equals the first found.
  SmallVector<Measured> finalists;
  Cost best;
  /// The best within `modestOps`; at first, the empty recipe.
  Measured modest;
  /// The least beyond that which fits better.
  std::optional<Measured> needed;
  std::optional<Offer> offer;
};

} // namespace

Search::Search(ModuleOp module, Cost current, uint64_t maxOps, bool scalars,
               Measure measure)
    : menu(module, scalars), maker{module, scalars, menu.latentBranches},
      measure(measure), original(current), originalOps(countOps(module)),
      maxOps(maxOps),
      modestOps(originalOps + std::max(originalOps, kTinyGrowth)),
      smallOps(std::min(maxOps, 4 * originalOps + kFreeOps)), best(current),
      modest{{}, 0, current, originalOps, true} {}

/// A bound is preferred to the exact sizes that unrolling may give, as long as
/// it fits. The firm bytes say nothing of what has given way to a capacity.
bool Search::canImprove(Cost cost) const {
  return cost.arenaBytes > original.firmBytes || cost.fit == Fit::WithHeap ||
         (menu.hasLatentSizes && (cost.skipped || cost.fit != Fit::Wholly));
}

std::optional<Measured> Search::attempt(const Recipe &recipe, uint64_t limit) {
  if (recipe.empty())
    return Measured{recipe, limit, original, originalOps, true};
  std::optional<Trial> trial = maker.apply(recipe, limit);
  if (!trial)
    return std::nullopt;
  FailureOr<Cost> cost = measure(*trial->module);
  if (failed(cost) || cost->skipped > original.skipped)
    return std::nullopt;
  return Measured{recipe, limit, *cost, trial->ops, trial->splitAll};
}

/// More trips only add to what is live, so `recipe` does no better than this.
std::optional<Measured> Search::attemptSample(const Recipe &recipe) {
  Recipe sampled = recipe;
  for (Action &action : sampled)
    action.choice.kind = Choice::Sample;
  return attempt(sampled, std::min(maxOps, 8 * smallOps));
}

void Search::shortlist(const Measured &found) {
  if (rank(found.cost) >= rank(original))
    return;
  auto isAsGood = [&](const Measured &other) {
    return rank(other.cost) <= rank(found.cost);
  };
  finalists.insert(llvm::partition_point(finalists, isAsGood), found);
  if (rank(found.cost) < rank(best))
    best = found.cost;
}

/// Climbs from peeling to unrolling, until a recipe reaches `target`.
void Search::exploreLesser(std::optional<Cost> target) {
  if (target && rank(*target) >= rank(original))
    return;
  for (const Recipe &recipe : menu.findLesserRecipes()) {
    if (std::optional<Measured> found = attempt(recipe, smallOps))
      shortlist(*found);
    if (target ? rank(best) <= rank(*target) : !canImprove(best))
      return;
  }
}

/// A recipe that is too large to try unasked is built only if nothing else fits
/// as well as it may.
void Search::exploreLarge(const Recipe &recipe,
                          std::optional<Measured> sample) {
  if (best.fit > (sample ? sample->cost.fit : Fit::Wholly)) {
    if (std::optional<Measured> found = attempt(recipe, maxOps))
      shortlist(*found);
  } else if (sample && maxOps > smallOps &&
             rank(sample->cost) < rank(offer ? offer->cost : best)) {
    offer = {recipe.front().op->getLoc(), sample->cost, std::nullopt};
  }
}

void Search::explore() {
  std::optional<Measured> whole = attempt(menu.structured, smallOps);
  std::optional<Measured> sample =
      whole ? std::nullopt : attemptSample(menu.structured);
  const std::optional<Measured> &estimate = whole ? whole : sample;
  exploreLesser(estimate ? std::optional(estimate->cost) : std::nullopt);
  if (whole)
    shortlist(*whole);
  else if (canImprove(best))
    exploreLarge(menu.structured, sample);

  // A tree can gain more only through a join that was not split. While it is
  // small, it is tried even if none was seen.
  if (!menu.hasJoins || !canImprove(best))
    return;
  if (std::optional<Measured> tree = attempt(menu.treeified, smallOps))
    shortlist(*tree);
  else if (menu.hasBlocks || !estimate || !estimate->splitAll)
    exploreLarge(menu.treeified, attemptSample(menu.treeified));
}

/// Replaces `subject` if `recipe` will do as well.
bool Search::attemptLesser(Measured &subject, const Recipe &recipe,
                           Accepts accepts) {
  if (pruningOps == 0)
    return false;
  std::optional<Measured> lesser = attempt(recipe, subject.limit);
  pruningOps -=
      std::min(pruningOps, kTrialOverhead + (lesser ? lesser->ops : 0));
  if (!lesser || lesser->ops > std::max(subject.ops, modestOps) ||
      !accepts(lesser->cost))
    return false;
  subject = std::move(*lesser);
  return true;
}

void Search::prune(Measured &subject, Accepts accepts) {
  pruningOps += 8 * subject.ops;
  // Drops halves, then quarters and so on: k log n trials if k of n are needed.
  const Recipe &recipe = subject.recipe;
  for (size_t chunk = recipe.size(); chunk > 1 && pruningOps != 0;) {
    chunk = (std::min(chunk, recipe.size()) + 1) / 2;
    for (size_t begin = 0; begin < recipe.size() && pruningOps != 0;) {
      Recipe lesser = recipe;
      size_t end = std::min(begin + chunk, recipe.size());
      lesser.erase(lesser.begin() + begin, lesser.begin() + end);
      if (!attemptLesser(subject, lesser, accepts))
        begin = end;
    }
  }
  for (size_t index = 0; index < recipe.size() && pruningOps != 0; ++index)
    for (Choice choice : menu.findLesserChoices(recipe[index])) {
      Recipe lesser = recipe;
      lesser[index].choice = choice;
      if (attemptLesser(subject, lesser, accepts))
        break;
    }
}

/// Prunes the finalists, the best first, until one is modest.
void Search::choose() {
  for (Measured &subject : finalists) {
    Cost start = subject.cost;
    if (rank(start) >= rank(modest.cost))
      return;
    prune(subject, [&](Cost cost) { return rank(cost) <= rank(start); });
    if (subject.ops > modestOps) {
      if (!offer || rank(subject.cost) < rank(offer->cost))
        offer = {subject.recipe.front().op->getLoc(), subject.cost,
                 subject.ops};
      // A part of the gain may come cheaper.
      prune(subject, [&](Cost cost) {
        return start.fit < modest.cost.fit ? cost.fit <= start.fit
                                           : rank(cost) < rank(modest.cost);
      });
    }
    if (subject.ops <= modestOps)
      modest = subject;
    else if (!needed || std::pair(subject.cost.fit, subject.ops) <
                            std::pair(needed->cost.fit, needed->ops))
      needed = subject;
  }
}

Expanded Search::run() {
  if (!canImprove(original))
    return {};
  explore();
  choose();
  const Measured &chosen =
      needed && needed->cost.fit < modest.cost.fit ? *needed : modest;
  if (offer && rank(offer->cost) >= rank(chosen.cost))
    offer.reset();
  if (offer)
    offer->ops = chosen.ops;
  if (chosen.recipe.empty())
    return {false, offer};
  std::optional<Trial> trial = maker.apply(chosen.recipe, chosen.limit);
  maker.module.getBodyRegion().takeBody(trial->module->getBodyRegion());
  return {true, offer};
}

Expanded cbm::expandWhereSmaller(ModuleOp module, Cost current, uint64_t maxOps,
                                 bool scalars, Measure measure) {
  return Search(module, current, maxOps, scalars, measure).run();
}
