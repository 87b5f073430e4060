//===- Treeify.cpp - Turns a function's control flow into a tree ----------===//

#include "Expand/Tree/Treeify.h"

#include "Dialects/Queries.h"
#include "Expand/Tree/FlatGraph.h"
#include "Support/Linkage.h"

#include "mlir/Interfaces/ControlFlowInterfaces.h"

using namespace mlir;
using namespace cbm;

/// Makes each jump skip the blocks that only pass their arguments on. Nested
/// branches end in a chain of those, which every leaf would otherwise walk.
static void threadJumps(Region &body) {
  DenseSet<Block *> forwarders;
  SmallVector<Block *, 1> blocks = blocksInOrder(body);
  for (Block *block : llvm::reverse(blocks)) {
    Operation *jump = &block->back();
    if (!isJump(jump))
      continue;
    if (Block *next = jump->getSuccessor(0); forwarders.contains(next)) {
      Operation &onward = next->back();
      SmallVector<Value> operands(onward.getOperands());
      for (Value &operand : operands)
        if (auto argument = dyn_cast<BlockArgument>(operand);
            argument && argument.getOwner() == next)
          operand = jump->getOperand(argument.getArgNumber());
      jump->setOperands(operands);
      jump->setSuccessor(onward.getSuccessor(0), 0);
    }
    if (jump == &block->front() &&
        llvm::all_of(block->getArguments(), [&](Value argument) {
          return !argument.isUsedOutsideOfBlock(block);
        }))
      forwarders.insert(block);
  }
}

namespace {

/// Clones the blocks in the tree's order. One mapping serves all copies: a
/// value's latest copy is the one that dominates.
class TreeCloner {
public:
  TreeCloner(const FlatGraph &graph, const tree::Tree &tree)
      : graph(graph), tree(tree), copies(tree.origins.size()),
        builder(graph.blocks.front()->getParent()->getContext()) {}

  void cloneInto(Region &region) {
    const uint32_t *successors = tree.successors.data();
    for (uint32_t copy = 0; copy < copies.size(); ++copy) {
      Block &origin = originOf(copy);
      if (!copies[copy].isMerged) {
        region.push_back(blockOf(copy));
        builder.setInsertionPointToEnd(blockOf(copy));
        mapArguments(copy);
      }
      // `without_terminator` would keep one of an unregistered dialect.
      for (Operation &op : llvm::drop_end(origin))
        cloneAgain(builder, op, mapping);
      cloneTerminator(origin.back(), successors);
      successors += origin.getNumSuccessors();
    }
  }

private:
  struct Copy {
    Block *block = nullptr;
    /// The one edge that leads here, unless it is on a cycle.
    Operation *branch = nullptr;
    unsigned successorIndex = 0;
    /// It continues the block of the copy before it.
    bool isMerged = false;
  };

  Block &originOf(uint32_t copy) { return *graph.blocks[tree.origins[copy]]; }
  bool isOnCycle(uint32_t copy) { return tree.on_cycle[tree.origins[copy]]; }

  Block *blockOf(uint32_t copy) {
    Block *&block = copies[copy].block;
    return block ? block : block = new Block;
  }

  /// Replaces the arguments by what the one edge passes, where it can.
  void mapArguments(uint32_t copy) {
    ValueRange arguments = originOf(copy).getArguments();
    if (arguments.empty())
      return;
    if (auto branch =
            dyn_cast_if_present<BranchOpInterface>(copies[copy].branch)) {
      SuccessorOperands passed =
          branch.getSuccessorOperands(copies[copy].successorIndex);
      OperandRange values = passed.getForwardedOperands();
      if (values.getTypes() == arguments.getTypes()) {
        mapping.map(arguments, values);
        passed.erase(0, arguments.size());
        return;
      }
    }
    for (Value argument : arguments)
      mapping.map(argument, blockOf(copy)->addArgument(argument.getType(),
                                                       argument.getLoc()));
  }

  void cloneTerminator(Operation &terminator, const uint32_t *successors) {
    if (isJump(&terminator) && !isOnCycle(successors[0])) {
      copies[successors[0]].isMerged = true;
      for (auto [argument, value] :
           llvm::zip(terminator.getSuccessor(0)->getArguments(),
                     terminator.getOperands()))
        mapping.map(Value(argument), mapping.lookupOrDefault(value));
      return;
    }
    Operation *branch = cloneAgain(builder, terminator, mapping);
    for (unsigned index = 0; index < branch->getNumSuccessors(); ++index) {
      uint32_t next = successors[index];
      branch->setSuccessor(blockOf(next), index);
      if (!isOnCycle(next)) {
        copies[next].branch = branch;
        copies[next].successorIndex = index;
      }
    }
  }

  const FlatGraph &graph;
  const tree::Tree &tree;
  std::vector<Copy> copies;
  OpBuilder builder;
  IRMapping mapping;
};

} // namespace

bool cbm::mayDuplicateJoins(Operation *function) {
  auto find = [](Operation *op) {
    return executionOf(op) == Execution::Ordinary ? WalkResult::advance()
                                                  : WalkResult::interrupt();
  };
  return !isKernel(function) && !function->walk(find).wasInterrupted();
}

LogicalResult cbm::treeify(Operation *function, uint64_t maxOps) {
  if (!mayDuplicateJoins(function))
    return success();
  Region &body = function->getRegion(0);
  lowerBranches(body);
  if (body.hasOneBlock())
    return success();
  threadJumps(body);

  FlatGraph graph(body);
  constexpr uint64_t blocksPerOp = 8;
  uint64_t maxBlocks = llvm::SaturatingMultiply(
      blocksPerOp, std::max<uint64_t>(maxOps, graph.blocks.size()));
  tree::Tree tree = graph.treeify(std::min<uint64_t>(maxBlocks, UINT32_MAX));
  if (!tree.error.empty())
    return failure();

  Region cloned;
  TreeCloner(graph, tree).cloneInto(cloned);
  body.takeBody(cloned);
  return success();
}
