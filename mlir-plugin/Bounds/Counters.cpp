//===- Counters.cpp - One view of the induction variables of all loops ----===//

#include "Bounds/Counters.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;

bool cbm::isParallelLoop(Operation *op) {
  return isa<scf::ForallOp, scf::ParallelOp, affine::AffineParallelOp>(op);
}

static Limits limitsOf(OpFoldResult bound) {
  MLIRContext *context = bound.getContext();
  if (auto value = dyn_cast<Value>(bound))
    return {AffineMap::getMultiDimIdentityMap(1, context), {value}};
  return {AffineMap::getConstantMap(*getConstantIntValue(bound), context), {}};
}

SmallVector<Counter, 2> cbm::countersOf(Operation *op) {
  SmallVector<Counter, 2> counters;
  Builder builder(op);
  if (auto loop = dyn_cast<affine::AffineForOp>(op)) {
    counters.push_back({loop.getInductionVar(),
                        {loop.getLowerBoundMap(), loop.getLowerBoundOperands()},
                        {loop.getUpperBoundMap(), loop.getUpperBoundOperands()},
                        builder.getIndexAttr(loop.getStepAsInt())});
  } else if (auto loop = dyn_cast<affine::AffineParallelOp>(op)) {
    for (auto [dim, step] : llvm::enumerate(loop.getSteps()))
      counters.push_back(
          {loop.getIVs()[dim],
           {loop.getLowerBoundMap(dim), loop.getLowerBoundsOperands()},
           {loop.getUpperBoundMap(dim), loop.getUpperBoundsOperands()},
           builder.getIndexAttr(step)});
  } else if (isa<scf::ForOp, scf::ForallOp, scf::ParallelOp>(op)) {
    auto loop = cast<LoopLikeOpInterface>(op);
    auto counted = dyn_cast<scf::ForOp>(op);
    SmallVector<Value> variables = *loop.getLoopInductionVars();
    SmallVector<OpFoldResult> lower = *loop.getLoopLowerBounds(),
                              upper = *loop.getLoopUpperBounds(),
                              steps = *loop.getLoopSteps();
    for (auto [dim, variable] : llvm::enumerate(variables))
      counters.push_back({variable, limitsOf(lower[dim]), limitsOf(upper[dim]),
                          steps[dim], counted && counted.getUnsignedCmp()});
  }
  return counters;
}

std::optional<Counter> cbm::findCounter(Value value) {
  if (auto argument = dyn_cast<BlockArgument>(value))
    for (Counter &counter : countersOf(argument.getOwner()->getParentOp()))
      if (counter.variable == value)
        return counter;
  return std::nullopt;
}

Limits Counter::spans() const {
  Limits spans;
  MLIRContext *context = variable.getContext();
  auto shared = [&](const Limits &limits) {
    SmallVector<AffineExpr> symbols;
    for (Value operand : limits.operands) {
      symbols.push_back(getAffineSymbolExpr(spans.operands.size(), context));
      spans.operands.push_back(operand);
    }
    unsigned dims = limits.map.getNumDims();
    return llvm::map_to_vector(limits.map.getResults(), [&](AffineExpr expr) {
      return expr.replaceDimsAndSymbols(ArrayRef(symbols).take_front(dims),
                                        ArrayRef(symbols).drop_front(dims));
    });
  };
  SmallVector<AffineExpr> starts = shared(lower), differences;
  for (AffineExpr end : shared(upper))
    for (AffineExpr start : starts)
      differences.push_back(end - start);
  spans.map = AffineMap::get(0, spans.operands.size(), differences, context);
  return spans;
}
