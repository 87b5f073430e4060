//===- Latent.cpp - Values that expansion may turn into constants ---------===//

#include "Expand/Unroll/Latent.h"

#include "Analysis/Control.h"

using namespace mlir;
using namespace cbm;

LatentConstants::LatentConstants(Operation *function) {
  visit(function->getRegion(0));
}

bool LatentConstants::producesAny(Operation *op) const {
  return llvm::any_of(op->getResults(),
                      [&](Value result) { return latent.contains(result); });
}

bool LatentConstants::mayBeConstant(Value value) {
  return value.getType().isIntOrIndex() &&
         (latent.contains(value) || constants.evaluateBits(value));
}

void LatentConstants::visit(Region &region) {
  for (Block *block : blocksInOrder(region))
    for (Operation &op : *block) {
      if (!isTransparent(&op)) {
        visitPlain(&op);
      } else if (isCountedLoop(&op) || isBranch(&op)) {
        visitControl(&op);
      } else {
        for (Region &nested : op.getRegions())
          visit(nested);
      }
    }
}

void LatentConstants::visitPlain(Operation *op) {
  if (llvm::none_of(op->getOperands(),
                    [&](Value operand) { return latent.contains(operand); }))
    return;
  for (Value result : op->getResults())
    if (isa<ShapedType>(result.getType()))
      latent.insert(result);
  if (!isEvaluable(op))
    return;

  auto allows = [&](Value operand) {
    return !operand.getType().isIntOrIndex() || mayBeConstant(operand);
  };
  OperandRange operands = op->getOperands();
  if (isSelect(op)
          ? allows(operands[0]) && llvm::any_of(operands.drop_front(), allows)
          : llvm::all_of(operands, allows))
    for (Value result : op->getResults())
      if (!constants.evaluateBits(result))
        latent.insert(result);
}

void LatentConstants::visitControl(Operation *op) {
  std::optional<Trips> trips;
  if (isCountedLoop(op))
    trips = CountedLoop(op).trips(constants);
  OperandRange control = controlOperands(op);
  auto isLatent = [&](Value value) { return latent.contains(value); };
  auto isKnown = [&](Value value) { return mayBeConstant(value); };
  if (trips || (isBranch(op) && takenRegion(op, constants)))
    decided.insert(op);
  else if (llvm::any_of(control, isLatent) && llvm::all_of(control, isKnown))
    undecided.insert(op);
  bool expands = isDecided(op) || mayDecide(op);

  if (isBranch(op)) {
    for (Region &region : op->getRegions()) {
      visit(region);
      for (auto [result, value] :
           llvm::zip(op->getResults(), yieldedBy(region)))
        if (expands && mayBeConstant(value))
          latent.insert(result);
    }
    return;
  }

  CountedLoop loop(op);
  if (expands) {
    latent.insert(loop.induction());
    for (auto [argument, init] : llvm::zip(loop.carried(), loop.inits()))
      if (mayBeConstant(init))
        latent.insert(argument);
  }
  visit(op->getRegion(0));
  bool mayBeSkipped = !trips || trips->count == 0;
  for (auto [result, argument, value] :
       llvm::zip(op->getResults(), loop.carried(), loop.yielded()))
    if (isLatent(argument) && (mayBeSkipped || mayBeConstant(value)))
      latent.insert(result);
}
