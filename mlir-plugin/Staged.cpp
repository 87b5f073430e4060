//===- Staged.cpp - A module readied for the planner, and its plan --------===//

#include "Staged.h"

#include "Banks/Capacity.h"
#include "Bounds/Slots.h"
#include "Bounds/Stated.h"
#include "Parallel/Slices.h"
#include "Support/Held.h"

using namespace mlir;
using namespace cbm;

/// After this many retreats by one buffer each, all that can go does.
static constexpr unsigned kMostRetreats = 8;

Staged::Staged(ModuleOp module, const Survey &survey,
               const StaticAllocOptions &options, const core::Options &planner,
               bool findsTentative)
    : module(module), survey(survey), options(options) {
  if (survey.hasDynamicSizes || survey.hasStatedBounds ||
      survey.hasParallelLoops) {
    original = ModuleOp::create(module.getLoc());
    original->getBodyRegion().takeBody(module.getBodyRegion());
  }
  Ledger ledger;
  for (bool isSettled = false; !isSettled;) {
    if (isCopy())
      ready(ledger);
    planned =
        readAndPlan(module, options, planner, {findsTentative, survey.hasPins});
    skipped.clear();
    if (!planned->succeeded())
      break;
    skipped = planned->model.skipped(planned->plan);
    if (!isCopy())
      break;
    isSettled = true;
    for (Skipped &entry : skipped) {
      entry.reason = Ledger::reasonFor(entry.op, entry.reason);
      isSettled &= !ledger.withdraw(entry.op, entry.reason);
    }
    isSettled = isSettled && !retreat(ledger);
  }
  if (isCopy())
    Ledger::clean(module);
}

Staged::~Staged() {
  if (isCopy())
    module.getBodyRegion().takeBody(original->getBodyRegion());
}

void Staged::keep() {
  original = nullptr;
  // All say the same, of different loops.
  if (!remarks.empty())
    module.getContext()->getDiagEngine().emit(std::move(remarks.front()));
}

void Staged::ready(Ledger &ledger) {
  OwningOpRef<ModuleOp> copy = original->clone();
  module.getBodyRegion().takeBody(copy->getBodyRegion());
  Ledger::clean(module);
  ledger.restart();

  // All is asked before anything changes.
  Calls calls(module);
  Ranges ranges(calls);
  SmallVector<Slot> slots = findSlots(module, ranges, options, ledger);
  SmallVector<ParallelLoop> loops;
  if (survey.hasParallelLoops)
    loops = findParallelLoops(calls, ranges, options.threads);

  if (survey.hasStatedBounds)
    checkStatedBounds(module);
  llvm::for_each(slots, reserve);
  remarks.clear();
  HoldDiagnostics hold(module.getContext(), remarks);
  sliceLoops(module, loops, calls, options, ledger);
}

/// A bound or slices that nobody asked for must not be what breaks `capacity`.
/// Withdraws the largest such at the peak, and returns whether there was any.
bool Staged::retreat(Ledger &ledger) {
  const auto &[model, plan] = *planned;
  if (!options.capacity || plan.totals.arena_bytes <= *options.capacity)
    return false;
  auto withdraw = [&, &model = model](core::Source source) {
    Value buffer = model.valueOf(source);
    Operation *op = isBuffer(buffer) ? buffer.getDefiningOp() : nullptr;
    return op && ledger.isOptional(op) &&
           ledger.withdraw(op, "reserving the most that it needs, " +
                                   Twine(sizeOf(model, source)) +
                                   " bytes, would exceed 'capacity'");
  };
  bool found = ++retreats <= kMostRetreats &&
               llvm::any_of(largestFirst(model, arrayOf(plan.peak)), withdraw);
  if (!found)
    for (auto [id, function] : llvm::enumerate(model.functions))
      for (uint32_t site = 0; site < function.sites.size(); ++site)
        found |= withdraw({uint32_t(id), site});
  hasRetreated |= found;
  return found;
}
