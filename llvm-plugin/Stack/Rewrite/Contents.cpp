//===- Contents.cpp - Which bytes may still be read -----------------------===//

#include "Contents.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/IR/CFG.h"

using namespace llvm;

namespace cbm::stack {

Contents::Contents(Function &function, ArrayRef<Variable> variables) {
  for (const Variable &variable : variables)
    addSteps(variable);
  SmallVector<BasicBlock *> order(post_order(&function));
  for (BasicBlock *block : order)
    liveIn[block].resize(width);
  for (bool changed = true; std::exchange(changed, false);)
    for (BasicBlock *block : order)
      changed |= update(*block);
}

void Contents::addSteps(const Variable &variable) {
  std::vector<uint64_t> cuts = {0, variable.size};
  for (const Root &root : variable.roots)
    for (const Access &access : root.accesses)
      cuts.insert(cuts.end(), {access.bytes.begin, access.bytes.end});
  sort(cuts);
  cuts.erase(unique(cuts), cuts.end());
  unsigned first = std::exchange(width, width + cuts.size() - 1);
  segments[&variable] = {first, std::move(cuts)};

  for (LifetimeIntrinsic *marker : variable.markers)
    steps[marker].writes.push_back({{first, width}, nullptr});
  for (const Root &root : variable.roots)
    for (const Access &access : root.accesses) {
      Bits bits = bitsOf(variable, access.bytes);
      if (access.overwrites)
        steps[access.inst].writes.push_back({bits, access.failure});
      else
        steps[access.inst].reads.push_back(bits);
    }
}

bool Contents::update(BasicBlock &block) {
  BitVector live(width);
  for (BasicBlock *successor : successors(&block))
    live |= liveIn.at(successor);
  for (Instruction &inst : reverse(block)) {
    auto found = steps.find(&inst);
    if (found == steps.end())
      continue;
    Step &step = found->second;
    step.after = live;
    for (auto [bits, failure] : step.writes)
      for (unsigned bit = bits.begin; bit < bits.end; ++bit)
        live[bit] = failure && liveIn.at(failure).test(bit);
    for (Bits bits : step.reads)
      live.set(bits.begin, bits.end);
    step.before = live;
  }
  return std::exchange(liveIn[&block], live) != live;
}

/// The segments that overlap `bytes`.
Contents::Bits Contents::bitsOf(const Variable &variable, Range bytes) const {
  const auto &[first, cuts] = segments.at(&variable);
  unsigned begin = upper_bound(cuts, bytes.begin) - cuts.begin() - 1;
  unsigned end =
      lower_bound(cuts, std::min(bytes.end, variable.size)) - cuts.begin();
  return {first + begin, first + end};
}

bool Contents::any(const BitVector &live, const Variable &variable,
                   Range bytes) const {
  // Unreachable code was never visited, and a held variable has unseen readers.
  if (live.empty() || variable.traits.hold != Hold::None)
    return true;
  Bits bits = bitsOf(variable, bytes);
  return live.find_first_in(bits.begin, bits.end) >= 0;
}

bool Contents::neededBefore(const Access &access, const Variable &variable,
                            Range bytes) const {
  return any(steps.at(access.inst).before, variable, bytes);
}

bool Contents::neededAfter(const Access &access, const Variable &variable,
                           Range bytes) const {
  return any(steps.at(access.inst).after, variable, bytes);
}

} // namespace cbm::stack
