//===- Overreach.cpp - Accesses that may leave their variable -------------===//

#include "Overreach.h"

#include "Indices.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// From the anchor.
Reach reachOf(const Check &check, const OperandBounds &bounds) {
  Reach reach = check.reach;
  if (auto length = bounds.find(check.length); length != bounds.end() &&
                                               !length->second.address &&
                                               length->second.range.min >= 0)
    reach = Reach::first(length->second.range.max);
  if (check.distance)
    return reach.moved(*check.distance, *check.distance);
  auto pointer = bounds.find(check.pointer);
  if (pointer == bounds.end())
    return Reach::anywhere();
  // To the verifier, what an iterator returns is no stack address.
  if (!pointer->second.address)
    return {};
  return reach.moved(pointer->second.range.min, pointer->second.range.max);
}

} // namespace

void findOverreach(const Code &code, ArrayRef<Check> checks, const Hints &hints,
                   FrameUse &use) {
  SmallVector<const MachineInstr *> variable;
  for (const Check &check : checks)
    if ((!check.distance || check.length) && check.reach.begin > -unbounded)
      variable.push_back(check.pointer->getParent());
  OperandBounds bounds;
  if (!variable.empty())
    bounds = boundOperands(code, use, variable, hints.widens);

  for (const Check &check : checks) {
    Reach reach = reachOf(check, bounds);
    if (reach.empty())
      continue;
    for (uint32_t id : check.anchors) {
      const Anchor &anchor = use.anchors[id];
      Range object = use.objects[anchor.object];
      int64_t end = anchor.address + reach.end;
      // Below the frame there is room, but a spill must not move under a write.
      bool below = anchor.address + reach.begin < int64_t(object.begin);
      if (!below && end <= int64_t(object.end))
        continue;
      use.suspectFrom = std::min(use.suspectFrom, below ? 0 : object.begin);
      // A program that loads has tighter bounds than any that pass the top.
      if (end > int64_t(object.end) && end <= int64_t(use.top))
        use.fixedFrom = std::min(use.fixedFrom, object.begin);
    }
  }
}

} // namespace cbm::stack
