//===- LowerBranches.cpp - Structured branches as blocks ------------------===//

// Upstream's patterns do not serve. They split a block once for each branch in
// it, which is quadratic, and they cut an `scf.index_switch` to 32 bits.

#include "Analysis/Control.h"
#include "Expand/Tree/Treeify.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Affine/Utils.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/IntegerSet.h"

using namespace mlir;
using namespace cbm;

static Value buildCondition(OpBuilder &builder, affine::AffineIfOp ifOp) {
  Location location = ifOp.getLoc();
  IntegerSet set = ifOp.getIntegerSet();
  ValueRange operands = ifOp->getOperands();
  Value zero = arith::ConstantIndexOp::create(builder, location, 0);
  Value all;
  for (auto [constraint, isEquality] :
       llvm::zip(set.getConstraints(), set.getEqFlags())) {
    Value value = affine::expandAffineExpr(
        builder, location, constraint, operands.take_front(set.getNumDims()),
        operands.drop_front(set.getNumDims()));
    Value holds = arith::CmpIOp::create(builder, location,
                                        isEquality ? arith::CmpIPredicate::eq
                                                   : arith::CmpIPredicate::sge,
                                        value, zero);
    all = all ? arith::AndIOp::create(builder, location, all, holds) : holds;
  }
  return all ? all : arith::ConstantIntOp::create(builder, location, 1, 1);
}

/// `entries` has the default first, as the operation's regions do.
static void buildSwitch(OpBuilder &builder, scf::IndexSwitchOp switchOp,
                        ArrayRef<Block *> entries) {
  Location location = switchOp.getLoc();
  SmallVector<APInt> values;
  SmallVector<Block *> targets;
  for (auto [value, entry] :
       llvm::zip(switchOp.getCases(), entries.drop_front())) {
    if (value >= 0) {
      values.emplace_back(64, value);
      targets.push_back(entry);
      continue;
    }
    // `cf.switch` prints a negative 64-bit case in a form that it cannot parse.
    Value matches = arith::CmpIOp::create(
        builder, location, arith::CmpIPredicate::eq, switchOp.getArg(),
        arith::ConstantIndexOp::create(builder, location, value));
    auto *next = new Block;
    next->insertAfter(builder.getBlock());
    cf::CondBranchOp::create(builder, location, matches, entry, next);
    builder.setInsertionPointToEnd(next);
  }
  if (values.empty()) {
    cf::BranchOp::create(builder, location, entries.front());
    return;
  }
  Value flag = arith::IndexCastOp::create(
      builder, location, builder.getI64Type(), switchOp.getArg());
  cf::SwitchOp::create(builder, location, flag, entries.front(), ValueRange(),
                       values, targets, SmallVector<ValueRange>(values.size()));
}

/// Replaces `op` by its blocks, and adds those to `worklist`.
static void lower(Operation *op, SmallVectorImpl<Block *> &worklist) {
  Block *head = op->getBlock();
  Block *join = head->splitBlock(op->getNextNode());
  for (Value result : op->getResults())
    result.replaceAllUsesWith(
        join->addArgument(result.getType(), op->getLoc()));

  OpBuilder builder(op);
  SmallVector<Block *, 2> entries;
  for (Region &region : op->getRegions()) {
    entries.push_back(region.empty() ? join : &region.front());
    for (Block &block : region) {
      worklist.push_back(&block);
      Operation *last = &block.back();
      if (!isYield(last))
        continue;
      builder.setInsertionPoint(last);
      cf::BranchOp::create(builder, last->getLoc(), join, last->getOperands());
      last->erase();
    }
    head->getParent()->getBlocks().splice(join->getIterator(),
                                          region.getBlocks());
  }

  builder.setInsertionPoint(op);
  if (auto switchOp = dyn_cast<scf::IndexSwitchOp>(op)) {
    buildSwitch(builder, switchOp, entries);
  } else if (isBranch(op)) {
    auto affineIf = dyn_cast<affine::AffineIfOp>(op);
    Value condition =
        affineIf ? buildCondition(builder, affineIf) : op->getOperand(0);
    cf::CondBranchOp::create(builder, op->getLoc(), condition, entries[0],
                             entries[1]);
  } else {
    cf::BranchOp::create(builder, op->getLoc(), entries[0]);
  }
  op->erase();
}

/// Whether `expandAffineExpr` can build the condition of `op`, if it has one.
static bool hasLowering(Operation *op) {
  auto ifOp = dyn_cast<affine::AffineIfOp>(op);
  if (!ifOp)
    return runsOneRegion(op);
  bool divisorsArePositive = true;
  for (AffineExpr constraint : ifOp.getIntegerSet().getConstraints())
    constraint.walk([&](AffineExpr expr) {
      auto binary = dyn_cast<AffineBinaryOpExpr>(expr);
      if (!binary || expr.getKind() == AffineExprKind::Add ||
          expr.getKind() == AffineExprKind::Mul)
        return;
      if (auto divisor = dyn_cast<AffineConstantExpr>(binary.getRHS()))
        divisorsArePositive &= divisor.getValue() > 0;
    });
  return divisorsArePositive;
}

void cbm::lowerBranches(Region &body) {
  SmallVector<Block *> worklist(llvm::make_pointer_range(body));
  while (!worklist.empty()) {
    // From last to first, so that a split moves each operation only once.
    SmallVector<Operation *> branches;
    for (Operation &op : llvm::reverse(*worklist.pop_back_val()))
      if (op.getNumRegions() != 0 && hasLowering(&op))
        branches.push_back(&op);
    for (Operation *branch : branches)
      lower(branch, worklist);
  }
}
