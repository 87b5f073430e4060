//===- Bounds.cpp - Where a computed pointer may point --------------------===//

#include "Bounds.h"

#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace cbm::stack {

struct Bounds::Analyses {
  explicit Analyses(Function &function)
      : baseline(function.getParent()->getTargetTriple()), library(baseline),
        assumptions(function), dominators(function), loops(dominators),
        scalars(function, library, assumptions, dominators, loops) {}

  ConstantRange evolutionOf(Value *pointer, const Variable &variable) {
    const SCEV *offset = scalars.getMinusSCEV(scalars.getSCEV(pointer),
                                              scalars.getSCEV(variable.alloca));
    return isa<SCEVCouldNotCompute>(offset)
               ? ConstantRange::getFull(64)
               : scalars.getSignedRange(offset).sextOrTrunc(64);
  }

  TargetLibraryInfoImpl baseline;
  TargetLibraryInfo library;
  AssumptionCache assumptions;
  DominatorTree dominators;
  LoopInfo loops;
  ScalarEvolution scalars;
};

Bounds::Bounds(Function &function) : function(function) {}
Bounds::~Bounds() = default;

Bounds::Analyses &Bounds::analyses() {
  if (!made)
    made = std::make_unique<Analyses>(function);
  return *made;
}

Range Bounds::offsetsOf(Value *pointer, const Variable &variable) {
  ConstantRange range = analyses().evolutionOf(pointer, variable);
  int64_t first = std::max<int64_t>(range.getSignedMin().getSExtValue(), 0);
  int64_t last =
      std::min<int64_t>(range.getSignedMax().getSExtValue(), variable.size - 1);
  if (first <= last)
    return {uint64_t(first), uint64_t(last) + 1};
  return {0, variable.size};
}

} // namespace cbm::stack
