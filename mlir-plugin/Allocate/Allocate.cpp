//===- Allocate.cpp - The steps of static allocation ----------------------===//
//
// Expand, ready, read, plan and check, tell the user, rewrite.
//
//===----------------------------------------------------------------------===//

#include "Allocate/Allocate.h"

#include "Allocate/Diagnostics.h"
#include "Allocate/DraftPlan.h"
#include "Banks/Pins.h"
#include "Expand/Expand.h"
#include "Expand/Full/Full.h"
#include "Plan/Capacity.h"
#include "Support/Held.h"

using namespace mlir;
using namespace cbm;

/// LLVM allows no greater alignment.
static constexpr uint64_t kMostAlignment = uint64_t(1) << 32;

namespace {

/// Takes a module as far as a checked plan, which nobody has been told of.
class Allocation {
public:
  Allocation(ModuleOp module, const StaticAllocOptions &options)
      : module(module), options(options), planner(plannerOptions(options)) {}

  /// A failure has been diagnosed.
  LogicalResult plan();

  std::optional<DraftPlan> draft;
  /// What more expansion would gain.
  std::optional<Offer> offer;

private:
  FailureOr<Cost> costOf(const DraftPlan &trial) const;
  FailureOr<Cost> measure(ModuleOp trial) const;
  void expandWhereWorthwhile();

  ModuleOp module;
  const StaticAllocOptions &options;
  core::Options planner;
  Features features;
};

} // namespace

FailureOr<Cost> Allocation::costOf(const DraftPlan &trial) const {
  const Planned &planned = trial.getPlanned();
  if (!planned.succeeded())
    return failure();
  // The copies that expansion makes of one allocation count once.
  DenseSet<Location> skipped;
  bool isRefused = !findOverflows(planned, options).empty();
  for (const Skipped &entry : trial.skipped) {
    skipped.insert(entry.op->getLoc());
    isRefused |= mayNotStay(entry.op, options);
  }
  const core::Totals &totals = planned.plan.totals;
  return Cost{totals.arena_bytes, totals.firm_bytes, skipped.size(),
              isRefused            ? Fit::Refused
              : trial.hasRetreated ? Fit::WithHeap
                                   : Fit::Wholly};
}

FailureOr<Cost> Allocation::measure(ModuleOp trial) const {
  core::Options sizing = planner;
  sizing.poison = sizing.timeline = false;
  // Only the size is asked, and `auto` has no need to search for MaxLive if
  // `defrag` gets there.
  if (options.strategy == Strategy::Auto && options.banks.empty()) {
    core::Options quick = sizing;
    quick.strategy = llvm::to_underlying(Strategy::Defrag);
    DraftPlan first(trial, features, options, quick);
    const core::Totals &totals = first.getPlanned().plan.totals;
    if (totals.arena_bytes == totals.max_live_bytes && !first.hasRetreated)
      return costOf(first);
  }
  return costOf(DraftPlan(trial, features, options, sizing));
}

void Allocation::expandWhereWorthwhile() {
  FailureOr<Cost> cost = costOf(*draft);
  if (failed(cost))
    return;
  // More code never needs fewer slots when none is reused.
  if (options.strategy == Strategy::Trivial)
    cost->firmBytes = cost->arenaBytes;
  if (cost->firmBytes >= cost->arenaBytes && !cost->skipped &&
      cost->fit == Fit::Wholly)
    return;
  // Unrolling can make a size exact, so the search starts from the original.
  if (draft->isCopy())
    draft.reset();
  Expanded expanded = expandWhereSmaller(
      module, *cost, options.maxOps, options.values == Values::All,
      [&](ModuleOp trial) { return measure(trial); });
  offer = expanded.offer;
  if (expanded.changed || !draft)
    draft.emplace(module, features, options, planner);
}

LogicalResult Allocation::plan() {
  if (!llvm::isPowerOf2_64(options.alignment) ||
      options.alignment > kMostAlignment)
    return emitError(module.getLoc())
           << "'alignment' must be a power of two up to " << kMostAlignment
           << ", not " << options.alignment;
  expandClones(module);
  FailureOr<Features> found = findFeatures(module, options);
  if (failed(found))
    return failure();
  features = *found;
  if ((features.hasFuel && failed(expandFuel(module, options.maxOps))) ||
      (options.expand == Expansion::Full &&
       failed(expandFully(module, options.maxOps))))
    return failure();

  bool mayExpand = options.expand == Expansion::Auto;
  draft.emplace(module, features, options, planner, mayExpand);
  if (mayExpand)
    expandWhereWorthwhile();
  return success();
}

FailureOr<core::Totals> cbm::allocate(ModuleOp module,
                                      const StaticAllocOptions &options,
                                      Advise advise) {
  Allocation allocation(module, options);
  if (failed(allocation.plan()) ||
      failed(announce(module, *allocation.draft, allocation.offer, options,
                      advise)))
    return failure();
  if (!options.dryRun)
    allocation.draft->apply();
  return allocation.draft->getPlanned().plan.totals;
}

FailureOr<Footprint> cbm::measure(ModuleOp module,
                                  const StaticAllocOptions &options) {
  std::vector<Diagnostic> ignored;
  HoldDiagnostics hold(module.getContext(), ignored);
  OwningOpRef<ModuleOp> copy = module.clone();
  Allocation allocation(*copy, options);
  if (failed(allocation.plan()) || !allocation.draft->getPlanned().succeeded())
    return failure();
  const auto &[model, plan] = allocation.draft->getPlanned();
  Footprint footprint{plan.totals.arena_bytes, {}};
  for (core::Source source : largestFirst(model, arrayOf(plan.peak)))
    footprint.atPeak.emplace_back(model.valueOf(source).getLoc(),
                                  sizeOf(model, source));
  return footprint;
}
