//===- DeadCode.cpp - Finds and removes what no effect depends on ---------===//

// Upstream's `runRegionDCE` repeats a sweep until nothing changes, and keeps
// dead results and loop-carried values.

#include "Expand/DeadCode/DeadCode.h"

#include "Analysis/Control.h"

#include "mlir/IR/PatternMatch.h"
#include "mlir/Interfaces/ControlFlowInterfaces.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;

bool NeededCode::hasSeparateResults(Operation *op) {
  return isTransparent(op) && (isCountedLoop(op) || runsOneRegion(op));
}

NeededCode::NeededCode(Operation *function,
                       function_ref<bool(Operation *)> isIgnored)
    : function(function), isIgnored(isIgnored) {
  markEffects(function->getRegion(0));
  mark(function);
  while (!pendingOps.empty() || !pendingValues.empty()) {
    if (pendingOps.empty())
      markInputs(pendingValues.pop_back_val());
    else
      markInputs(pendingOps.pop_back_val());
  }
}

/// Whether `op` must run, whatever its results and its regions are for.
static bool isRoot(Operation *op) {
  if (op->hasTrait<OpTrait::IsTerminator>())
    return false;
  // These two may never end, and that is an effect.
  if (op->getName().getStringRef() == "scf.while")
    return true;
  if (NeededCode::hasSeparateResults(op))
    return !isBranch(op) && !op->getRegion(0).hasOneBlock();
  return !wouldOpBeTriviallyDead(op);
}

void NeededCode::markEffects(Region &region) {
  for (Block *block : blocksInOrder(region)) {
    if (!block->isEntryBlock())
      reachable.insert(block);
    for (Operation &op : *block) {
      if (isTransparent(&op)) {
        if (isIgnored && isIgnored(&op)) {
          ignored.insert(&op);
          continue;
        }
        for (Region &nested : op.getRegions())
          markEffects(nested);
      }
      if (isRoot(&op))
        mark(&op);
    }
  }
}

void NeededCode::mark(Operation *op) {
  if (ops.insert(op).second)
    pendingOps.push_back(op);
}

void NeededCode::mark(Value value) {
  bool isJoined;
  if (Operation *op = value.getDefiningOp()) {
    mark(op);
    isJoined = hasSeparateResults(op);
  } else {
    auto argument = cast<BlockArgument>(value);
    Block *block = argument.getOwner();
    isJoined = !block->isEntryBlock();
    // A carried value lives and dies with the loop's result.
    if (isCountedLoop(block->getParentOp()) && argument.getArgNumber() != 0)
      mark(Value(block->getParentOp()->getResult(argument.getArgNumber() - 1)));
  }
  if (isJoined && joined.insert(value).second)
    pendingValues.push_back(value);
}

void NeededCode::markInputs(Operation *op) {
  if (op != function)
    mark(op->getParentOp());

  if (op->getNumSuccessors() != 0)
    markSuccessorInputs(op);
  else if (!isYield(op) || !hasSeparateResults(op->getParentOp()))
    for (Value operand :
         isTransparent(op) ? controlOperands(op) : op->getOperands())
      mark(operand);

  if (op->getNumRegions() == 0 || ignored.contains(op))
    return;
  if (op != function && !isTransparent(op)) {
    visitUsedValuesDefinedAbove(op->getRegions(),
                                [&](OpOperand *use) { mark(use->get()); });
    return;
  }
  for (Region &region : op->getRegions())
    for (Block &block : region)
      if (block.isEntryBlock() || reachable.contains(&block))
        mark(&block.back());
}

/// What a branch forwards is needed only if the argument that it feeds is.
void NeededCode::markSuccessorInputs(Operation *terminator) {
  auto branch = dyn_cast<BranchOpInterface>(terminator);
  llvm::BitVector forwarded(terminator->getNumOperands());
  for (auto [index, successor] : llvm::enumerate(terminator->getSuccessors())) {
    unsigned fixed = successor->getNumArguments();
    if (branch && fixed != 0) {
      SuccessorOperands passed = branch.getSuccessorOperands(index);
      fixed = passed.getProducedOperandCount();
      for (unsigned number = fixed; number < passed.size(); ++number)
        forwarded.set(passed.getOperandIndex(number));
    }
    for (Value argument : successor->getArguments().take_front(fixed))
      mark(argument);
  }
  for (OpOperand &operand : terminator->getOpOperands())
    if (!forwarded[operand.getOperandNumber()])
      mark(operand.get());
  visitUsedValuesDefinedAbove(terminator->getRegions(),
                              [&](OpOperand *use) { mark(use->get()); });
}

void NeededCode::markInputs(Value value) {
  auto isReachable = [&](Block *block) {
    return block->isEntryBlock() || reachable.contains(block);
  };
  if (auto argument = dyn_cast<BlockArgument>(value)) {
    for (BlockOperand &edge : argument.getOwner()->getUses())
      if (auto branch = dyn_cast<BranchOpInterface>(edge.getOwner());
          branch && isReachable(branch->getBlock()))
        if (Value passed = branch.getSuccessorOperands(
                edge.getOperandNumber())[argument.getArgNumber()])
          mark(passed);
    return;
  }

  Operation *op = value.getDefiningOp();
  unsigned number = cast<OpResult>(value).getResultNumber();
  if (ignored.contains(op))
    return;
  if (isCountedLoop(op))
    mark(CountedLoop(op).inits()[number]);
  for (Region &region : op->getRegions())
    for (Block &block : region)
      if (isReachable(&block) && isYield(&block.back()))
        mark(block.back().getOperand(number));
}

namespace {

/// Cuts every use of what is dead, then erases it.
class Sweeper {
public:
  explicit Sweeper(Operation *function) : needed(function) {
    detach(function->getRegion(0));
    for (Block *block : deadBlocks)
      block->erase();
    for (Operation *op : deadOps)
      op->erase();
    for (auto &[block, dead] : deadArguments)
      block->eraseArguments(dead);
    IRRewriter rewriter(function->getContext());
    for (auto &[op, dead] : deadResults)
      rewriter.eraseOpResults(op, dead);
  }

private:
  llvm::BitVector findDead(ValueRange values) const {
    llvm::BitVector dead(values.size());
    for (auto [number, value] : llvm::enumerate(values))
      dead[number] = !needed.contains(value);
    return dead;
  }

  void detach(Region &region);
  void detachResults(Operation *op);
  void detachArguments(Block *block);

  NeededCode needed;
  SmallVector<Block *> deadBlocks;
  SmallVector<Operation *> deadOps;
  SmallVector<std::pair<Block *, llvm::BitVector>> deadArguments;
  SmallVector<std::pair<Operation *, llvm::BitVector>> deadResults;
};

} // namespace

void Sweeper::detach(Region &region) {
  for (Block &block : region)
    if (!needed.contains(&block.back())) {
      block.dropAllReferences();
      deadBlocks.push_back(&block);
    }
  for (Block &block : region) {
    if (!needed.contains(&block.back()))
      continue;
    if (!block.isEntryBlock())
      detachArguments(&block);
    for (Operation &op : block) {
      if (!needed.contains(&op)) {
        op.dropAllReferences();
        deadOps.push_back(&op);
      } else if (isTransparent(&op)) {
        for (Region &nested : op.getRegions())
          detach(nested);
        if (NeededCode::hasSeparateResults(&op))
          detachResults(&op);
      }
    }
  }
}

void Sweeper::detachArguments(Block *block) {
  llvm::BitVector dead = findDead(block->getArguments());
  if (dead.none())
    return;
  for (BlockOperand &edge : block->getUses())
    for (int number = dead.find_last(); number >= 0;
         number = dead.find_prev(number))
      cast<BranchOpInterface>(edge.getOwner())
          .getSuccessorOperands(edge.getOperandNumber())
          .erase(number);
  deadArguments.emplace_back(block, std::move(dead));
}

void Sweeper::detachResults(Operation *op) {
  llvm::BitVector dead = findDead(op->getResults());
  if (dead.none())
    return;
  for (Region &region : op->getRegions())
    for (Block &block : region)
      if (isYield(&block.back()) && needed.contains(&block.back()))
        block.back().eraseOperands(dead);
  if (isCountedLoop(op)) {
    Block &body = CountedLoop(op).body();
    llvm::BitVector arguments(body.getNumArguments());
    for (unsigned number : dead.set_bits())
      arguments.set(number + 1);
    deadArguments.emplace_back(&body, std::move(arguments));
    CountedLoop(op).eraseInits(dead);
  }
  deadResults.emplace_back(op, std::move(dead));
}

void cbm::removeDeadCode(Operation *function) { Sweeper{function}; }
