//===- Allocate.cpp - The steps of static allocation ----------------------===//
//
// Expand, read, plan and check, tell the user, rewrite.
//
//===----------------------------------------------------------------------===//

#include "Allocate.h"
#include "Expand/Expand.h"
#include "Findings.h"
#include "Read/Ownership.h"
#include "Rewrite/Rewrite.h"

#include "llvm/ADT/SetOperations.h"

using namespace mlir;
using namespace cbm;

/// LLVM allows no greater alignment.
static constexpr uint64_t kMostAlignment = uint64_t(1) << 32;

static core::Strategy plannerStrategy(Strategy strategy) {
  switch (strategy) {
  case Strategy::Auto:
    return core::Strategy::Auto;
  case Strategy::Trivial:
    return core::Strategy::Trivial;
  case Strategy::TreeScan:
    return core::Strategy::TreeScan;
  case Strategy::Defrag:
    return core::Strategy::Defrag;
  case Strategy::Pack:
    return core::Strategy::Pack;
  }
  llvm_unreachable("every strategy has a case");
}

static core::Options plannerOptions(const StaticAllocOptions &options) {
  core::Options planner = core::defaultOptions();
  planner.strategy = plannerStrategy(options.strategy);
  planner.budget = options.budget.value_or(planner.budget);
  planner.poison = options.poison;
  planner.persistent = options.arena == ArenaKind::Global;
  planner.timeline = !options.report.empty() && !options.summary;
  return planner;
}

namespace {
struct Planned {
  ModelledModule model;
  core::Plan plan;

  bool succeeded() const { return !model.oversized && plan.error.empty(); }
};
} // namespace

/// Changes nothing, and emits no diagnostic.
static Planned readAndPlan(ModuleOp module, const StaticAllocOptions &options,
                           const core::Options &planner, bool mayExpand) {
  ReadOptions reading;
  reading.alignment = options.alignment;
  reading.scalars = options.values == Values::All;
  reading.packed = options.packed;
  if (mayExpand)
    reading.tentative = findTentativeOps(module, reading.scalars);
  auto attempt = [&] {
    ModelledModule model = readModule(module, reading);
    core::Plan plan = model.plan(planner);
    return Planned{std::move(model), std::move(plan)};
  };
  Planned first = attempt();
  if (!first.succeeded() || first.model.comparedAddresses.empty())
    return first;
  // Which comparisons matter depends on which deallocs go.
  reading.idleAddresses = findIdleAddresses(module, first.model, first.plan);
  if (reading.idleAddresses.empty())
    return first;
  Planned second = attempt();
  bool holds = second.succeeded() &&
               llvm::set_is_subset(first.model.erasedDeallocs(first.plan),
                                   second.model.erasedDeallocs(second.plan));
  return std::move(holds ? second : first);
}

static FailureOr<Cost> costOf(const Planned &planned) {
  if (!planned.succeeded())
    return failure();
  // The copies that expansion makes of one allocation count once.
  DenseSet<Location> skipped;
  for (const Skipped &entry : planned.model.skipped(planned.plan))
    skipped.insert(entry.op->getLoc());
  const core::Totals &totals = planned.plan.totals;
  return Cost{totals.arena_bytes, totals.firm_bytes, skipped.size()};
}

/// Returns whether the module changed.
static bool expandIfSmaller(ModuleOp module, FailureOr<Cost> cost,
                            const StaticAllocOptions &options) {
  if (failed(cost))
    return false;
  // More code never needs fewer slots when none is reused.
  if (options.strategy == Strategy::Trivial)
    cost->firmBytes = cost->arenaBytes;
  if (cost->firmBytes >= cost->arenaBytes && !cost->skipped)
    return false;
  core::Options planner = plannerOptions(options);
  planner.poison = planner.timeline = false;
  core::Options quick = planner;
  quick.strategy = core::Strategy::Defrag;
  auto measure = [&](ModuleOp trial) {
    // Only the size is asked, and `auto` has no need to search for MaxLive if
    // `defrag` gets there.
    if (options.strategy == Strategy::Auto) {
      Planned planned = readAndPlan(trial, options, quick, /*mayExpand=*/false);
      if (planned.plan.totals.arena_bytes == planned.plan.totals.max_live_bytes)
        return costOf(planned);
    }
    return costOf(readAndPlan(trial, options, planner, /*mayExpand=*/false));
  };
  return expandWhereSmaller(module, *cost, options.maxOps,
                            options.values == Values::All, measure);
}

FailureOr<core::Totals> cbm::allocate(ModuleOp module,
                                      const StaticAllocOptions &options) {
  if (!llvm::isPowerOf2_64(options.alignment) ||
      options.alignment > kMostAlignment)
    return emitError(module.getLoc())
           << "'alignment' must be a power of two up to " << kMostAlignment
           << ", not " << options.alignment;
  expandClones(module);
  if (failed(expandFuel(module, options.maxOps)) ||
      (options.expand == Expansion::Full &&
       failed(expandFully(module, options.maxOps))))
    return failure();

  bool mayExpand = options.expand == Expansion::Auto;
  core::Options planner = plannerOptions(options);
  Planned planned = readAndPlan(module, options, planner, mayExpand);
  if (mayExpand && expandIfSmaller(module, costOf(planned), options))
    planned = readAndPlan(module, options, planner, /*mayExpand=*/false);
  if (failed(announce(module, planned.model, planned.plan, options)))
    return failure();
  if (!options.dryRun)
    applyPlan(module, planned.model, planned.plan, options.arena);
  return planned.plan.totals;
}
