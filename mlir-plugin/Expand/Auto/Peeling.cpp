//===- Peeling.cpp - How little of a loop may be worth unrolling ----------===//

#include "Expand/Auto/Peeling.h"

using namespace mlir;
using namespace cbm;

/// The trips that are looked at, at each end.
static constexpr uint64_t kWindow = 32;
static constexpr uint64_t kMostFactor = 8;
static constexpr size_t kMostBranches = 32;

/// The region that each branch takes on one trip; null where that is unknown.
using Path = SmallVector<Region *, 4>;

/// The trips at the front of `paths` before all repeat after `period`.
static uint64_t countIrregular(ArrayRef<Path> paths, uint64_t period) {
  for (uint64_t trip = paths.size(); trip-- > period;)
    if (paths[trip] != paths[trip - period])
      return trip - period + 1;
  return 0;
}

Choice cbm::suggestPeeling(CountedLoop loop) {
  Choice best{Choice::Partial};
  ConstantEvaluator outside;
  std::optional<Trips> trips = loop.trips(outside);
  SmallVector<Operation *> branches;
  loop.body().walk([&](Operation *op) {
    if (isBranch(op) && branches.size() < kMostBranches)
      branches.push_back(op);
  });
  if (!trips || !trips->first || branches.empty())
    return best;

  auto pathOf = [&](uint64_t trip) {
    ConstantEvaluator constants;
    constants.bind(loop.induction(), trips->at(trip));
    Path path;
    for (Operation *branch : branches)
      path.push_back(takenRegion(branch, constants));
    return path;
  };
  SmallVector<Path> first, last;
  for (uint64_t trip = 0;
       trip < std::min(kWindow, trips->count / 2 + 1) && trip < trips->count;
       ++trip) {
    first.push_back(pathOf(trip));
    last.push_back(pathOf(trips->count - 1 - trip));
  }

  auto copies = [](Choice choice) {
    return choice.head + choice.period + choice.tail;
  };
  for (uint64_t period = 1; period <= kMostFactor; ++period) {
    Choice choice{Choice::Partial, period, countIrregular(first, period),
                  countIrregular(last, period)};
    if (period == 1 || copies(choice) < copies(best))
      best = choice;
  }
  return best;
}
