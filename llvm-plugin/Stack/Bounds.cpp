//===- Bounds.cpp - Where a computed pointer may point --------------------===//

#include "Bounds.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/Analysis/AssumptionCache.h"
#include "llvm/Analysis/LazyValueInfo.h"
#include "llvm/Analysis/LoopInfo.h"
#include "llvm/Analysis/ScalarEvolution.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/IntrinsicsBPF.h"
#include "llvm/IR/Module.h"
#include "llvm/IR/Operator.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// How many instructions a bound is followed back through.
constexpr unsigned reach = 6;

/// How many pointers are looked at for one access.
constexpr unsigned mostPointers = 64;

/// The value behind a barrier, which hides it from LLVM but not from the
/// verifier; or null.
Value *behindBarrier(Value *value) {
  auto *call = dyn_cast<CallInst>(value);
  if (!call)
    return nullptr;
  if (call->getIntrinsicID() == Intrinsic::bpf_passthrough)
    return call->getArgOperand(1);
  auto *code = dyn_cast<InlineAsm>(call->getCalledOperand());
  if (code && code->getAsmString().empty() && call->arg_size() == 1 &&
      code->getConstraintString().starts_with("=r,0") &&
      call->getArgOperand(0)->getType() == call->getType())
    return call->getArgOperand(0);
  return nullptr;
}

} // namespace

struct Bounds::Analyses {
  explicit Analyses(Function &function)
      : baseline(function.getParent()->getTargetTriple()), library(baseline),
        assumptions(function), dominators(function), loops(dominators),
        scalars(function, library, assumptions, dominators, loops),
        values(&assumptions, &function.getDataLayout()) {}

  /// What an integer may be when `at` runs.
  ConstantRange rangeOf(Value *value, Instruction *at, unsigned depth = reach) {
    ConstantRange range =
        scalars.getSignedRange(scalars.getSCEV(value))
            .intersectWith(values.getConstantRange(value, at, false));
    if (!depth--)
      return range;
    if (Value *hidden = behindBarrier(value))
      return range.intersectWith(rangeOf(hidden, at, depth));
    if (auto *op = dyn_cast<BinaryOperator>(value))
      return range.intersectWith(
          rangeOf(op->getOperand(0), at, depth)
              .binaryOp(op->getOpcode(),
                        rangeOf(op->getOperand(1), at, depth)));
    if (isa<ZExtInst, SExtInst, TruncInst>(value)) {
      auto *cast = llvm::cast<CastInst>(value);
      return range.intersectWith(
          rangeOf(cast->getOperand(0), at, depth)
              .castOp(cast->getOpcode(), range.getBitWidth()));
    }
    return range;
  }

  ConstantRange evolutionOf(Value *pointer, const Variable &variable) {
    const SCEV *offset = scalars.getMinusSCEV(scalars.getSCEV(pointer),
                                              scalars.getSCEV(variable.alloca));
    return isa<SCEVCouldNotCompute>(offset)
               ? ConstantRange::getFull(64)
               : scalars.getSignedRange(offset).sextOrTrunc(64);
  }

  ConstantRange stepOf(GEPOperator &gep, Instruction *at) {
    SmallMapVector<Value *, APInt, 4> terms;
    APInt constant(64, 0);
    if (!gep.collectOffset(at->getDataLayout(), 64, terms, constant))
      return ConstantRange::getFull(64);
    ConstantRange sum(constant);
    for (auto &[index, scale] : terms)
      sum = sum.add(rangeOf(index, at).sextOrTrunc(64).multiply(scale));
    return sum;
  }

  /// The offsets in the variable that `pointer` may have by way of `root`.
  ConstantRange offsetsOf(const Use &pointer, Instruction *at, const Root &root,
                          const Variable &variable, unsigned &budget) {
    if (&pointer == root.use)
      return APInt(64, root.offset, /*isSigned=*/true);
    auto *inst = dyn_cast<Instruction>(pointer.get());
    if (!is_contained(root.derived, inst))
      return ConstantRange::getEmpty(64);
    ConstantRange range = evolutionOf(inst, variable);
    // This also ends the walk round a loop.
    if (!budget || (!range.isFullSet() && isa<PHINode>(inst)))
      return range;
    --budget;
    ConstantRange sources = ConstantRange::getEmpty(64);
    auto *phi = dyn_cast<PHINode>(inst);
    for (const Use &source : inst->operands()) {
      if (sources.isFullSet())
        break;
      Instruction *from =
          phi ? phi->getIncomingBlock(source)->getTerminator() : at;
      sources =
          sources.unionWith(offsetsOf(source, from, root, variable, budget),
                            ConstantRange::Signed);
    }
    if (auto *gep = dyn_cast<GEPOperator>(inst))
      sources = sources.add(stepOf(*gep, at));
    return range.intersectWith(sources, ConstantRange::Signed);
  }

  TargetLibraryInfoImpl baseline;
  TargetLibraryInfo library;
  AssumptionCache assumptions;
  DominatorTree dominators;
  LoopInfo loops;
  ScalarEvolution scalars;
  LazyValueInfo values;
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

bool Bounds::staysInside(const Use &pointer, const Touch &touch,
                         const Root &root, const Variable &variable) {
  if (touch.extent == Touch::Extent::Whole ||
      (&pointer == root.use && !touch.length))
    return true;
  auto *at = cast<Instruction>(pointer.getUser());
  uint64_t size = touch.size;
  if (touch.length)
    size =
        analyses().rangeOf(touch.length, at).getUnsignedMax().getLimitedValue();
  unsigned budget = mostPointers;
  ConstantRange offsets =
      analyses().offsetsOf(pointer, at, root, variable, budget);
  return size <= variable.size &&
         offsets.getUnsignedMax().ule(variable.size - size);
}

} // namespace cbm::stack
