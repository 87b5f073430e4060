//===- Premises.cpp - The nearest tests on the way to an operation --------===//

#include "Bounds/Premises.h"

#include "Bounds/Arithmetic.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;

/// How many blocks are climbed, and how many conditions are looked at.
static constexpr size_t kMostSteps = 16;

ArrayRef<Operation *> Premises::assertionsBefore(Operation *op) {
  auto [entry, isNew] = assertions.try_emplace(op->getBlock());
  if (isNew)
    llvm::append_range(entry->second, op->getBlock()->getOps<cf::AssertOp>());
  ArrayRef<Operation *> all = entry->second;
  return {all.begin(), llvm::partition_point(all, [&](Operation *assertion) {
            return assertion->isBeforeInBlock(op);
          })};
}

SmallVector<Premise> Premises::at(Operation *user, Outcome outcome) {
  SmallVector<Premise> premises;
  size_t conditions = 0;
  auto add = [&](Value condition, bool holds) {
    SmallVector<Value> parts = {condition};
    while (!parts.empty() && ++conditions <= kMostSteps) {
      Operation *op = parts.pop_back_val().getDefiningOp();
      if (matchComparison(op))
        premises.push_back({op, holds});
      else if (op && (holds ? isa<arith::AndIOp>(op) : isa<arith::OrIOp>(op)))
        llvm::append_range(parts, op->getOperands());
    }
  };
  if (outcome.condition)
    add(outcome.condition, outcome.holds);

  for (size_t step = 0; step < kMostSteps; ++step) {
    for (Operation *assertion :
         llvm::reverse(assertionsBefore(user).take_back(kMostSteps / 2)))
      add(assertion->getOperand(0), true);
    Block *block = user->getBlock();
    if (block->isEntryBlock()) {
      user = block->getParentOp();
      if (user->mightHaveTrait<OpTrait::IsIsolatedFromAbove>())
        break;
      bool isThen = block->getParent()->getRegionNumber() == 0;
      if (auto branch = dyn_cast<scf::IfOp>(user))
        add(branch.getCondition(), isThen);
      else if (isa<affine::AffineIfOp>(user))
        premises.push_back({user, isThen});
      continue;
    }
    DominanceInfoNode *node = dominance.getNode(block);
    if (!node)
      break;
    user = &node->getIDom()->getBlock()->back();
    if (auto branch = dyn_cast<cf::CondBranchOp>(user);
        branch && block->getSinglePredecessor())
      add(branch.getCondition(), branch.getTrueDest() == block);
  }
  return premises;
}
