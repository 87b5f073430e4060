//===- Capacity.cpp - Whether a plan fits the memories that it is for -----===//

#include "Plan/Capacity.h"

#include "Rewrite/Arenas.h"

using namespace mlir;
using namespace cbm;

std::string cbm::printSpace(Attribute space) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  if (space)
    space.print(stream, /*elideType=*/true);
  return text;
}

bool cbm::isNameOf(StringRef name, Attribute space) {
  if (!space)
    return name == "default" || name == "0";
  return name == printSpace(space) || "_" + name.str() == nameIn(space, "");
}

uint64_t cbm::sizeOf(const ModelledModule &model, core::Source source) {
  return model.functions[source.function].model.getSites()[source.site].size;
}

SmallVector<core::Source> cbm::largestFirst(const ModelledModule &model,
                                            ArrayRef<core::Source> sources) {
  SmallVector<core::Source> sorted(sources);
  llvm::sort(sorted, [&](core::Source a, core::Source b) {
    return std::tuple(sizeOf(model, b), a.function, a.site) <
           std::tuple(sizeOf(model, a), b.function, b.site);
  });
  return sorted;
}

SmallVector<Overflow, 1> cbm::findOverflows(const Planned &planned,
                                            const StaticAllocOptions &options) {
  const auto &[model, plan] = planned;
  SmallVector<Overflow, 1> overflows;
  auto check = [&, &model = model](Overflow memory) {
    if (memory.bytes <= memory.capacity)
      return;
    memory.peak = largestFirst(model, memory.peak);
    overflows.push_back(std::move(memory));
  };
  for (const core::Arena &arena : plan.arenas)
    check({"bank '" + std::string(arena.bank) + "'", arena.bytes,
           arena.capacity, arena.max_live_bytes,
           llvm::to_vector(arrayOf(arena.peak)), "banks", arena.space});
  for (const Memory &limit : options.spaceCapacities) {
    Overflow space{"memory space '" + limit.name + "'", 0, limit.bytes, 0, {}};
    for (const core::Arena &arena : plan.arenas)
      if (isNameOf(limit.name, model.spaces[arena.space])) {
        space.space = arena.space;
        space.bytes += arena.bytes;
        space.maxLiveBytes += arena.max_live_bytes;
        llvm::append_range(space.peak, arrayOf(arena.peak));
      }
    check(std::move(space));
  }
  check({"the arena", plan.totals.arena_bytes,
         options.capacity.value_or(UINT64_MAX), plan.totals.max_live_bytes,
         llvm::to_vector(arrayOf(plan.peak))});
  return overflows;
}
