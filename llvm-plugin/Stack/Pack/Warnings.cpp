//===- Warnings.cpp - Decides what to warn of -----------------------------===//

#include "Warnings.h"

#include "Explain/Explain.h"

#include "llvm/ADT/Sequence.h"

using namespace llvm;

namespace cbm::stack {
namespace {

std::vector<FrameSize> framesOf(ArrayRef<Choice> choices) {
  std::vector<FrameSize> frames;
  for (const Choice &choice : choices)
    frames.push_back(choice.after);
  return frames;
}

} // namespace

bool Outcome::fits() const {
  std::vector<FrameSize> frames = framesOf(choices);
  return none_of(choices,
                 [&](const Choice &choice) {
                   return choice.overflows(options.limit);
                 }) &&
         none_of(chains.starts(), [&](size_t start) {
           return chains.overflow(start, frames).has_value();
         });
}

void Outcome::warnOfOverflows(
    function_ref<const Layout *(size_t)> layoutOf) const {
  auto overflows = [&](size_t index) {
    return choices[index].overflows(options.limit);
  };
  auto culprit = [&](size_t index) -> Culprit {
    return {functions[index], choices[index].after, choices[index].refusedAfter,
            layoutOf(index)};
  };
  for (size_t index : seq(choices.size()))
    if (overflows(index))
      warnOfFrame(culprit(index), options);
  std::vector<FrameSize> frames = framesOf(choices);
  for (size_t start : chains.starts())
    if (std::optional<Overflow> overflow = chains.overflow(start, frames))
      if (none_of(overflow->functions, overflows))
        warnOfChain(*overflow,
                    to_vector(map_range(overflow->functions, culprit)),
                    options);
}

void Outcome::warnOfRescues() const {
  BitVector told(choices.size());
  for (size_t start : chains.starts()) {
    ArrayRef<size_t> reached = chains.reachedFrom(start);
    if (any_of(reached,
               [&](size_t index) { return choices[index].refusedBefore; }))
      continue;
    for (size_t index : reached)
      if (const Choice &choice = choices[index];
          choice.rescues && !told[index]) {
        told.set(index);
        warnOfRescue(*functions[index], *functions[start], *choice.before,
                     choice.after, options);
      }
  }
}

void Outcome::remarkOnStrictChains() const {
  Chains strict = chains.strictly();
  std::vector<FrameSize> frames = framesOf(choices);
  for (size_t start : chains.starts())
    if (std::optional<Overflow> overflow = strict.overflow(start, frames))
      if (!chains.overflow(start, frames))
        remarkOnOlderKernels(*functions[start], *overflow);
}

} // namespace cbm::stack
