//===- Count.cpp - The size of an expansion, before anything is cloned ----===//

// A loop whose trips all have one size is counted by multiplying. Stepping
// through trips costs about as much as unrolling them, so a first count steps
// only where inner bounds vary, and leaves out the branches that vary. That is
// a lower bound, and refuses what is far too large. A second count is made only
// if the first left something out.

#include "Expand/Unroll/Count.h"

#include "Expand/Tree/FlatGraph.h"
#include "Expand/Tree/Treeify.h"
#include "Expand/Unroll/Latent.h"

#include "mlir/IR/Diagnostics.h"
#include "llvm/Support/MathExtras.h"

using namespace mlir;
using namespace cbm;
using llvm::SaturatingAdd;
using llvm::SaturatingMultiply;

namespace {

/// The size of a stretch of code, saturating.
struct Size {
  /// Operations after unrolling.
  uint64_t ops = 0;
  /// Operations after treeification too.
  uint64_t treeOps = 0;
  /// The paths through it, each of which gets its own copy of what follows.
  uint64_t paths = 1;
  /// Whether it leaves out a loop, or a branch, that some trip may decide.
  bool openLoop = false, openBranch = false;
  /// The first operations at which `ops` and `treeOps` passed the limit.
  Operation *opsOverrun = nullptr, *treeOverrun = nullptr;

  static Size straight(uint64_t ops) { return {ops, ops}; }

  bool isOpen() const { return openLoop || openBranch; }

  /// Adds what does not depend on how `other` is reached.
  void include(const Size &other) {
    ops = SaturatingAdd(ops, other.ops);
    openLoop |= other.openLoop;
    openBranch |= other.openBranch;
    opsOverrun = opsOverrun ? opsOverrun : other.opsOverrun;
    treeOverrun = treeOverrun ? treeOverrun : other.treeOverrun;
  }

  void append(Size next) {
    include(next);
    treeOps = llvm::SaturatingMultiplyAdd(paths, next.treeOps, treeOps);
    paths = SaturatingMultiply(paths, next.paths);
  }

  Size repeated(uint64_t times) const {
    Size total;
    for (Size power = *this; times != 0; times /= 2, power.append(power))
      if (times % 2 != 0)
        total.append(power);
    return total;
  }

  /// The size inside an operation that stays, where branches stay too.
  Size enclosed() const {
    return {ops, ops, 1, openLoop, openBranch, opsOverrun};
  }
};

/// Which loops to step through.
enum class Effort { None, VaryingBounds, All };

class Counter {
public:
  Counter(Operation *function, Policy policy, uint64_t limit)
      : latent(function), policy(policy), limit(limit) {}

  /// Once `ops` is past the limit, the rest is not counted.
  Size count(Region &region, Effort effort);

private:
  Size count(Block &block, Effort effort);
  Size count(Operation &op, Effort effort);
  Size countKept(Operation &op, Effort effort);
  Size countLoop(CountedLoop loop, const Trips &trips, Schedule schedule,
                 Effort effort);
  Size countTrip(CountedLoop loop, Effort effort);

  LatentConstants latent;
  ConstantEvaluator constants;
  Policy policy;
  uint64_t limit;
};

} // namespace

Size Counter::count(Region &region, Effort effort) {
  if (region.empty())
    return {};
  if (region.hasOneBlock())
    return count(region.front(), effort);

  FlatGraph graph(region);
  Size total;
  std::vector<tree::Weight> weights;
  for (Block *block : graph.blocks) {
    Size size = count(*block, effort);
    total.include(size);
    if (total.ops > limit)
      return total;
    weights.push_back({size.ops, size.treeOps, size.paths});
  }
  tree::Size tree = graph.treeSize(weights);
  total.treeOps = tree.ops;
  total.paths = tree.paths;
  return total;
}

Size Counter::count(Block &block, Effort effort) {
  Size total;
  for (Operation &op : block) {
    total.append(count(op, effort));
    if (total.treeOps > limit && !total.treeOverrun && total.paths > 1)
      total.treeOverrun = &op;
    if (total.ops > limit) {
      if (!total.opsOverrun && isCountedLoop(&op))
        total.opsOverrun = &op;
      break;
    }
  }
  return total;
}

Size Counter::count(Operation &op, Effort effort) {
  constants.forget(op.getResults());
  if (op.getNumRegions() == 0)
    return {1, isYield(&op) || isJump(&op) ? 0U : 1U};
  if (!isTransparent(&op))
    return Size::straight(countOps(&op));

  Choice choice = policy(&op);
  auto [trips, taken] = Decision(&op, choice, constants);
  if (trips)
    return countLoop(CountedLoop(&op), *trips, Schedule(choice, trips->count),
                     effort);
  if (taken) {
    Size size = count(*taken, effort);
    if (size.ops <= limit)
      constants.assign(op.getResults(), yieldedBy(*taken));
    size.append({1});
    return size;
  }
  if (effort == Effort::All || choice.kind == Choice::Keep ||
      !latent.mayDecide(&op))
    return countKept(op, effort);
  Size open{1};
  (isBranch(&op) ? open.openBranch : open.openLoop) = true;
  return open;
}

Size Counter::countKept(Operation &op, Effort effort) {
  Size total{1, 1, 0};
  for (Region &region : op.getRegions()) {
    if (!region.empty())
      constants.forget(region.getArguments());
    Size size = count(region, effort);
    total.include(size);
    total.treeOps = SaturatingAdd(total.treeOps, size.treeOps);
    total.paths = SaturatingAdd(total.paths, size.paths);
  }
  return runsOneRegion(&op) ? total : total.enclosed();
}

Size Counter::countTrip(CountedLoop loop, Effort effort) {
  // In `ops`, the yield stands for the induction value.
  Size size{0, loop.induction().use_empty() ? 0U : 1U};
  size.append(count(loop.body(), effort));
  return size;
}

Size Counter::countLoop(CountedLoop loop, const Trips &trips, Schedule schedule,
                        Effort effort) {
  auto countRounds = [&] {
    if (schedule.rounds == 0)
      return Size();
    constexpr uint64_t loopAndBounds = 4;
    Size size = Size::straight(loopAndBounds);
    if (effort != Effort::All) {
      constants.forget(loop.body().getArguments());
      size.append(countTrip(loop, effort).repeated(schedule.period));
      return size.enclosed();
    }
    Schedule::enterRounds(loop, constants);
    for (uint64_t trip = 0; trip < schedule.period && size.ops <= limit;
         ++trip) {
      schedule.enterPhase(loop, trips, trip, constants);
      size.append(countTrip(loop, effort));
    }
    return size.enclosed();
  };

  Size total{1};
  uint64_t unrolled = schedule.head + schedule.tail;
  if (unrolled > 1 || effort == Effort::None) {
    constants.forget(loop.body().getArguments());
    Size bound = total;
    bound.append(countTrip(loop, Effort::None).repeated(unrolled));
    bool varies = effort == Effort::All
                      ? bound.isOpen() || latent.producesAny(loop)
                      : effort == Effort::VaryingBounds && bound.openLoop;
    if (!varies || bound.ops > limit) {
      bound.append(countRounds());
      return bound;
    }
  }

  auto countTrips = [&](uint64_t begin, uint64_t count) {
    for (uint64_t trip = 0; trip < count && total.ops <= limit; ++trip) {
      constants.bind(loop.induction(), trips.at(begin + trip));
      total.append(countTrip(loop, effort));
      // A first count leaves carried values unknown: they are costly to follow.
      if (effort == Effort::All && total.ops <= limit)
        constants.carry(loop.carried(), loop.yielded());
    }
  };
  if (effort == Effort::All)
    constants.assign(loop.carried(), loop.inits());
  countTrips(0, schedule.head);
  total.append(countRounds());
  countTrips(trips.count - schedule.tail, schedule.tail);
  constants.assign(loop->getResults(), loop.carried());
  return total;
}

std::optional<Overrun>
cbm::findOverrun(Operation *root, Policy policy,
                 function_ref<bool(Operation *)> treeified, uint64_t maxOps) {
  uint64_t room = maxOps;
  for (Operation *function : functionsIn(root)) {
    uint64_t original = countOps(function) - 1;
    // A saturated count must be over any limit.
    uint64_t limit = std::min(std::max(room, original), UINT64_MAX - 1);
    uint64_t expanded = 0;
    for (Effort effort : {Effort::VaryingBounds, Effort::All}) {
      Size size = Counter(function, policy, limit)
                      .count(function->getRegion(0), effort);
      if (size.ops > limit)
        return Overrun{size.opsOverrun ? size.opsOverrun : function, true};
      expanded = std::max(size.ops, treeified(function) ? size.treeOps : 0);
      if (expanded > limit)
        return Overrun{size.treeOverrun ? size.treeOverrun : function, false};
      if (!size.isOpen())
        break;
    }
    if (expanded > original)
      room -= expanded;
  }
  return std::nullopt;
}

LogicalResult cbm::checkSize(Operation *root, Policy policy, bool treeified,
                             uint64_t maxOps) {
  std::optional<Overrun> overrun = findOverrun(
      root, policy,
      [&](Operation *function) {
        return treeified && mayDuplicateJoins(function);
      },
      maxOps);
  return overrun ? report(*overrun, maxOps) : success();
}

LogicalResult cbm::report(Overrun overrun, uint64_t maxOps) {
  return emitError(overrun.at->getLoc())
         << (overrun.byTrips ? "unrolling" : "treeification")
         << " would grow the program past max-ops=" << maxOps
         << " operations; raise max-ops, or plan with expand=auto, which "
            "expands only what makes the arena smaller";
}
