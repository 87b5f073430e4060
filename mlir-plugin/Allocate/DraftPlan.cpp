//===- DraftPlan.cpp - A module readied for the planner, and its plan -----===//

#include "Allocate/DraftPlan.h"

#include "Banks/Pins.h"
#include "Bounds/Slots.h"
#include "Bounds/Stated.h"
#include "Parallel/Slices.h"
#include "Plan/Capacity.h"
#include "Rewrite/Rewrite.h"
#include "Support/Held.h"

using namespace mlir;
using namespace cbm;

/// After this many retreats by one buffer each, all that can go does.
static constexpr unsigned kMostRetreats = 8;

DraftPlan::DraftPlan(ModuleOp module, const Features &features,
                     const StaticAllocOptions &options,
                     const core::Options &planner, bool findsTentative)
    : module(module), features(features), options(options),
      shares(options.banks) {
  if (features.hasDynamicSizes || features.hasStatedBounds ||
      features.hasParallelLoops) {
    original = ModuleOp::create(module.getLoc());
    original->getBodyRegion().takeBody(module.getBodyRegion());
  }
  bool mayHaveShares = features.hasParallelLoops && !options.banks.empty();
  do {
    if (isCopy())
      ready(findsTentative);
    planned = readAndPlan(module, options, planner,
                          {findsTentative, features.hasPins || mayHaveShares});
    skipped.clear();
    if (!planned->succeeded())
      break;
    skipped = planned->model.skipped(planned->plan);
  } while (isCopy() && revise());
  if (isCopy())
    Ledger::clean(module);
}

DraftPlan::~DraftPlan() {
  if (isCopy())
    module.getBodyRegion().takeBody(original->getBodyRegion());
}

void DraftPlan::apply() {
  original = nullptr;
  // All say the same, of different loops.
  if (!remarks.empty())
    module.getContext()->getDiagEngine().emit(std::move(remarks.front()));
  applyPlan(module, planned->model, planned->plan, options.arena);
  witnesses.erase();
}

void DraftPlan::ready(bool findsTentative) {
  OwningOpRef<ModuleOp> copy = original->clone();
  module.getBodyRegion().takeBody(copy->getBodyRegion());
  Ledger::clean(module);
  ledger.restart();

  // All is asked before anything changes.
  Calls calls(module);
  Ranges ranges(calls);
  SmallVector<Slot> slots = findSlots(module, ranges, options, ledger);
  SmallVector<ParallelLoop> loops;
  if (features.hasParallelLoops)
    loops = findParallelLoops(calls, ranges, options.threads);

  if (features.hasStatedBounds)
    checkStatedBounds(module);
  llvm::for_each(slots, reserve);
  remarks.clear();
  HoldDiagnostics hold(module.getContext(), remarks);
  sliceLoops(module, loops, calls, options, ledger, shares, findsTentative);
  witnesses = loops.empty() ? Witnesses() : Witnesses(module);
}

/// Returns whether to plan again, as something that was proposed has failed.
bool DraftPlan::revise() {
  // A false assumption may be all that keeps other buffers out of the plan.
  if (witnesses.withdrawFalse(*planned, ledger))
    return true;
  bool withdrew = false;
  for (Skipped &entry : skipped) {
    entry.reason = Ledger::reasonFor(entry.op, entry.reason);
    withdrew |= ledger.withdraw(entry.op, entry.reason);
  }
  if (!withdrew && shares.revise(*planned))
    return true;
  if (!withdrew && !retreat())
    return false;
  shares.reset();
  return true;
}

/// A bound or slices that nobody asked for must not be what overflows a memory.
/// Withdraws the largest such at its peak, and returns whether there was any.
bool DraftPlan::retreat() {
  const ModelledModule &model = planned->model;
  for (const Overflow &overflow : findOverflows(*planned, options)) {
    auto withdraw = [&](core::Source source) {
      Value buffer = model.valueOf(source);
      Operation *op = isBuffer(buffer) ? buffer.getDefiningOp() : nullptr;
      return op && ledger.isOptional(op) && !isPinned(op, options) &&
             ledger.withdraw(op, "reserving the most that it needs, " +
                                     Twine(sizeOf(model, source)) +
                                     " bytes, would exceed '" +
                                     overflow.option + "'");
    };
    bool found =
        retreats < kMostRetreats && llvm::any_of(overflow.peak, withdraw);
    if (!found)
      for (auto [id, function] : llvm::enumerate(model.functions))
        for (auto [site, shape] : llvm::enumerate(function.model.getSites()))
          if (overflow.space.value_or(shape.space) == shape.space)
            found |= withdraw({uint32_t(id), uint32_t(site)});
    if (found) {
      ++retreats;
      return hasRetreated = true;
    }
  }
  return false;
}
