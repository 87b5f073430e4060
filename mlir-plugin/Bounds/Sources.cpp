//===- Sources.cpp - The values that meet at a join -----------------------===//

#include "Bounds/Sources.h"

#include "Analysis/Control.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;
using Sources = std::optional<SmallVector<Source>>;

static Source operandOf(Operation *user, unsigned number,
                        Outcome outcome = {}) {
  return {user->getOperand(number), user, outcome};
}

/// What leaves the regions of `op` as its result `number`.
static Sources findExits(Operation *op, unsigned number) {
  SmallVector<Source> sources;
  for (Region &region : op->getRegions())
    for (Block &block : region) {
      Operation *end = &block.back();
      if (isYield(end) || isa<func::ReturnOp, memref::AllocaScopeReturnOp>(end))
        sources.push_back(operandOf(end, number));
      else if (end->getNumSuccessors() == 0 && end->getNumOperands() != 0)
        return std::nullopt;
    }
  return sources;
}

static Sources findCarried(CountedLoop loop, unsigned number) {
  return {
      {{loop.inits()[number], loop}, operandOf(&loop.body().back(), number)}};
}

static Sources findTested(scf::WhileOp loop, unsigned number, bool holds) {
  scf::ConditionOp test = loop.getConditionOp();
  return {{{test.getArgs()[number], test, {test.getCondition(), holds}}}};
}

static Sources findEdges(BlockArgument argument) {
  SmallVector<Source> sources;
  for (BlockOperand &edge : argument.getOwner()->getUses()) {
    auto branch = dyn_cast<BranchOpInterface>(edge.getOwner());
    unsigned successor = edge.getOperandNumber();
    Value passed =
        branch ? branch.getSuccessorOperands(successor)[argument.getArgNumber()]
               : nullptr;
    if (!passed || passed.getType() != argument.getType())
      return std::nullopt;
    sources.push_back({passed, branch});
    if (auto test = dyn_cast<cf::CondBranchOp>(edge.getOwner()))
      sources.back().outcome = {test.getCondition(), successor == 0};
  }
  return sources;
}

static Sources findArguments(BlockArgument argument, const Calls &calls) {
  Block *block = argument.getOwner();
  Operation *parent = block->getParentOp();
  unsigned number = argument.getArgNumber();
  if (!block->isEntryBlock())
    return findEdges(argument);
  if (isCountedLoop(parent) && number != 0)
    return findCarried(CountedLoop(parent), number - 1);
  if (auto loop = dyn_cast<scf::WhileOp>(parent)) {
    if (block == loop.getAfterBody())
      return findTested(loop, number, true);
    return {{operandOf(loop, number), operandOf(loop.getYieldOp(), number)}};
  }
  if (!calls.isClosed(parent))
    return std::nullopt;
  SmallVector<Source> sources;
  for (func::CallOp call : calls.callsOf(parent))
    sources.push_back(operandOf(call, number));
  return sources;
}

Sources cbm::findSources(Value value, const Calls &calls) {
  Operation *op = value.getDefiningOp();
  if (!op)
    return findArguments(cast<BlockArgument>(value), calls);
  unsigned number = cast<OpResult>(value).getResultNumber();
  if (auto select = dyn_cast<arith::SelectOp>(op))
    return {{operandOf(op, 1, {select.getCondition(), true}),
             operandOf(op, 2, {select.getCondition(), false})}};
  if (isCountedLoop(op))
    return findCarried(CountedLoop(op), number);
  if (auto loop = dyn_cast<scf::WhileOp>(op))
    return findTested(loop, number, false);
  if (runsOneRegion(op) || isa<memref::AllocaScopeOp>(op))
    return findExits(op, number);
  if (func::FuncOp callee = calls.calleeOf(op))
    return findExits(callee, number);
  return std::nullopt;
}
