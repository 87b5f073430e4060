//===- Plan.cpp - Reads a module and plans it, as it stands ---------------===//

#include "Plan/Plan.h"

#include "Banks/Pins.h"
#include "Banks/Traffic.h"
#include "Expand/Expand.h"
#include "Read/Ownership.h"

#include "llvm/ADT/SetOperations.h"

using namespace mlir;
using namespace cbm;

core::Options cbm::plannerOptions(const StaticAllocOptions &options) {
  core::Options planner = core::defaultOptions();
  planner.strategy = llvm::to_underlying(options.strategy);
  planner.budget = options.budget.value_or(planner.budget);
  planner.poison = options.poison;
  planner.persistent = options.arena == ArenaKind::Global;
  planner.timeline = !options.report.empty() && !options.summary;
  return planner;
}

/// Banks divide the default memory space.
static void addBanks(ModuleOp module, ModelledModule &model,
                     ArrayRef<Memory> banks, core::Options &planner) {
  const auto *space = llvm::find(model.spaces, Attribute());
  if (banks.empty() || space == model.spaces.end())
    return;
  for (const Memory &bank : banks)
    planner.banks.push_back({rust::String::lossy(bank.name), bank.bytes,
                             uint32_t(space - model.spaces.begin())});
  addTraffic(module, model);
}

Planned cbm::readAndPlan(ModuleOp module, const StaticAllocOptions &options,
                         const core::Options &planner, const Extras &extras) {
  ReadOptions reading;
  reading.alignment = options.alignment;
  reading.scalars = options.values == Values::All;
  reading.packed = options.packed;
  reading.droppedDeallocs = extras.droppedDeallocs;
  if (extras.tentative)
    reading.tentative = findTentativeOps(module, reading.scalars);
  auto attempt = [&] {
    ModelledModule model = readModule(module, reading);
    core::Options withBanks = planner;
    addBanks(module, model, options.banks, withBanks);
    if (extras.pins)
      addPins(model, options);
    core::Plan plan = model.plan(withBanks);
    return Planned{std::move(model), std::move(plan)};
  };
  Planned first = attempt();
  if (!first.succeeded() || first.model.comparedAddresses.empty())
    return first;
  // Which comparisons matter depends on which deallocs go.
  DenseSet<Operation *> erased = first.model.erasedDeallocs(first.plan);
  erased.insert_range(extras.droppedDeallocs);
  reading.idleAddresses = findIdleAddresses(module, first.model, erased);
  if (reading.idleAddresses.empty())
    return first;
  Planned second = attempt();
  bool holds = second.succeeded() &&
               llvm::set_is_subset(first.model.erasedDeallocs(first.plan),
                                   second.model.erasedDeallocs(second.plan));
  return std::move(holds ? second : first);
}
