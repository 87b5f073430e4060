//===- Split.cpp - Duplicates the code after a join, as far as needed -----===//

// Joins are split from last to first, and outer before inner. So a join takes
// in the later ones whole, an inner one sees what the outer sank, and no copy
// needs splitting again.

#include "Expand/Auto/Split.h"

#include "Analysis/Control.h"
#include "Expand/Auto/Joins.h"

#include "mlir/IR/Dominance.h"
#include "mlir/IR/Iterators.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"
#include "llvm/ADT/SetVector.h"

using namespace mlir;
using namespace cbm;

/// The operations after `branch`, in its block, that hold an access to `value`
/// or to what may be an alias of it. The terminator stands for other blocks.
static SmallVector<Operation *> findLaterUses(Operation *branch, Value value) {
  Block *block = branch->getBlock();
  SmallVector<Operation *> uses;
  llvm::SetVector<Value> aliases;
  aliases.insert(value);
  for (size_t next = 0; next < aliases.size(); ++next)
    for (Operation *user : aliases[next].getUsers()) {
      if (hasSingleEffect<MemoryEffects::Free>(user))
        continue;
      Operation *anchor = block->findAncestorOpInBlock(*user);
      if (isBuffer(value))
        aliases.insert_range(llvm::make_filter_range(
            (anchor ? anchor : user)->getResults(), isBuffer));
      if (!anchor)
        uses.push_back(&block->back());
      else if (branch->isBeforeInBlock(anchor))
        uses.push_back(anchor);
    }
  return uses;
}

/// The last operation that must sink for the join to hide nothing.
static Operation *findReach(Operation *branch, const Joins::Join &join) {
  Operation *end = &branch->getBlock()->back();
  Operation *reach = branch;
  auto later = [](Operation *a, Operation *b) {
    return a->isBeforeInBlock(b) ? b : a;
  };
  for (Value result : join.ambiguous)
    for (Operation *use : findLaterUses(branch, result))
      reach = later(reach, use);
  for (Value buffer : join.started) {
    // After a certain access, it is live on every path alike.
    Operation *certain = end, *last = branch;
    for (Operation *use : findLaterUses(branch, buffer)) {
      last = later(last, use);
      if (!isTransparent(use) && accessesBuffers(use) &&
          use->isBeforeInBlock(certain))
        certain = use;
    }
    reach = later(reach, certain == end ? last : certain);
  }
  return reach == end ? end->getPrevNode() : reach;
}

/// Whether an affine operation has an operand that is valid only by where it is
/// defined, which sinking could change.
static bool hasFragileAffineOperands(Operation *function) {
  auto isFragile = [](Value operand) {
    Operation *op = operand.getDefiningOp();
    return operand.getType().isIndex() &&
           (op ? !op->hasTrait<OpTrait::ConstantLike>()
               : !operand.getParentBlock()->isEntryBlock());
  };
  bool found = false;
  function->walk([&](Operation *op) {
    found |= op->getName().getDialectNamespace() == "affine" && !isYield(op) &&
             llvm::any_of(controlOperands(op), isFragile);
  });
  return found;
}

namespace {

/// Shares the room among the joins, so that the last few do not take it all.
class Allowance {
public:
  Allowance(uint64_t &room, size_t joins) : room(room), joinsLeft(joins) {}

  /// What the next join may add.
  uint64_t next() {
    constexpr uint64_t shares = 8;
    uint64_t left = joinsLeft--;
    return left <= shares ? room : room / left * shares;
  }

  void spend(uint64_t ops) { room -= ops; }

private:
  uint64_t &room;
  size_t joinsLeft;
};

/// Copies dominator subtrees. A copy counts as dominated by what dominates its
/// original, which stays true whatever is copied later.
class BlockSplitter {
public:
  explicit BlockSplitter(Region &region);
  bool split(Block *join, Allowance &allowance);

private:
  DenseMap<Block *, SmallVector<Block *, 2>> children;
};

} // namespace

static bool splitBranch(Operation *branch, const Joins::Join &join,
                        Allowance &allowance) {
  uint64_t limit = allowance.next();
  Operation *last = findReach(branch, join);
  uint64_t added = 0;
  for (Operation *op = branch; op != last;) {
    op = op->getNextNode();
    added += countOps(op) * (branch->getNumRegions() - 1);
    if (added > limit)
      return false;
  }
  allowance.spend(added);
  if (last != branch)
    sinkIntoBranch(branch, last);
  return true;
}

BlockSplitter::BlockSplitter(Region &region) {
  DominanceInfo dominance;
  for (Block *block : blocksInOrder(region))
    if (!block->isEntryBlock())
      children[dominance.getNode(block)->getIDom()->getBlock()].push_back(
          block);
}

bool BlockSplitter::split(Block *join, Allowance &allowance) {
  uint64_t limit = allowance.next();
  SmallVector<BlockOperand *> edges(llvm::make_pointer_range(join->getUses()));
  uint64_t added = 0;
  SmallVector<Block *> subtree = {join};
  for (size_t next = 0; next < subtree.size(); ++next) {
    for (Operation &op : *subtree[next])
      added += countOps(&op) * (edges.size() - 1);
    // The head of a loop dominates one of its own edges.
    if (added > limit ||
        llvm::is_contained(subtree[next]->getSuccessors(), join))
      return false;
    subtree.append(children.lookup(subtree[next]));
  }
  allowance.spend(added);

  OpBuilder builder(join->getParent()->getContext());
  for (BlockOperand *edge : llvm::drop_begin(edges)) {
    IRMapping mapping;
    for (Block *block : subtree) {
      Block *copy = builder.createBlock(join);
      mapping.map(block, copy);
      children[join].push_back(copy);
      for (Value argument : block->getArguments())
        mapping.map(argument,
                    copy->addArgument(argument.getType(), argument.getLoc()));
    }
    SmallVector<Operation *> clones;
    for (Block *block : subtree) {
      builder.setInsertionPointToEnd(mapping.lookup(block));
      for (Operation &op : *block)
        clones.push_back(builder.clone(op, mapping));
    }
    // Among earlier copies, a use may be listed before its definition.
    for (Operation *clone : clones)
      clone->walk([&](Operation *op) {
        for (OpOperand &operand : op->getOpOperands())
          operand.set(mapping.lookupOrDefault(operand.get()));
      });
    edge->set(mapping.lookup(join));
  }
  return true;
}

bool cbm::splitJoins(Operation *function, bool scalars,
                     function_ref<bool(Operation *)> isChosen, uint64_t &room) {
  Joins joins(function, scalars);
  SmallVector<Operation *> branches;
  if (!joins.branches.empty() && !hasFragileAffineOperands(function))
    function->walk<WalkOrder::PreOrder, ReverseIterator>([&](Operation *op) {
      if (joins.branches.contains(op) && isChosen(op))
        branches.push_back(op);
    });
  // Sinking would clone the blocks of a nested region from under us.
  SmallVector<Block *> blocks;
  for (Operation *end : llvm::reverse(joins.blockEnds))
    if (end->getParentOp() == function && isChosen(end))
      blocks.push_back(end->getBlock());

  Allowance allowance(room, branches.size() + blocks.size());
  size_t split = 0;
  for (Operation *branch : branches)
    split += splitBranch(branch, joins.branches[branch], allowance);
  if (!blocks.empty()) {
    BlockSplitter splitter(function->getRegion(0));
    for (Block *block : blocks)
      split += splitter.split(block, allowance);
  }
  return split == joins.branches.size() + joins.blockEnds.size();
}
