//===- Plan.cpp - Asks the core to plan one arena -------------------------===//

#include "Plan.h"

using namespace llvm;

namespace cbm::stack {

core::Options stackOptions() {
  core::Options options = core::defaultOptions();
  while (core::strategyName(options.strategy) != "pack")
    ++options.strategy;
  // A frame has few pieces, and is planned several times in each compilation.
  options.budget = 200'000;
  options.persistent = false;
  return options;
}

Expected<core::Plan> planArena(const FunctionModel &model,
                               std::vector<uint64_t> &offsets, bool deaths) {
  core::Options options = stackOptions();
  options.poison = deaths;
  core::Plan plan = planProgram(model.view(), options);
  if (!plan.error.empty())
    return createStringError(std::string(plan.error));
  const core::FunctionPlan &planned = plan.functions[0];
  for (core::Binding binding : planned.bindings) {
    if (binding.count != 1)
      return createStringError("a variable has no single place");
    offsets.push_back(planned.objects[binding.first].home);
  }
  return plan;
}

} // namespace cbm::stack
