//===- Sink.cpp - Moves the code after a branch into its regions ----------===//

#include "Expand/Auto/Split.h"

#include "Analysis/Control.h"

#include "mlir/Interfaces/SideEffectInterfaces.h"

using namespace mlir;
using namespace cbm;

/// Whether `op` can stand anywhere above its uses, and is better known by the
/// planner than a result of the branch would be.
static bool isHoistable(Operation *op) {
  return op->getNumOperands() == 0 && op->getNumRegions() == 0 &&
         (isPure(op) || hasSingleEffect<MemoryEffects::Allocate>(op));
}

void cbm::sinkIntoBranch(Operation *branch, Operation *last) {
  Block *block = branch->getBlock();
  SmallVector<Operation *> sunk(llvm::make_pointer_range(llvm::make_range(
      std::next(branch->getIterator()), std::next(last->getIterator()))));
  DenseSet<Operation *> isSunk(sunk.begin(), sunk.end());
  auto escapes = [&](Value value) {
    return llvm::any_of(value.getUsers(), [&](Operation *user) {
      return !isSunk.contains(block->findAncestorOpInBlock(*user));
    });
  };

  SmallVector<Value> escaping(
      llvm::make_filter_range(branch->getResults(), escapes));
  llvm::erase_if(sunk, [&](Operation *op) {
    if (isHoistable(op) && llvm::any_of(op->getResults(), escapes)) {
      op->moveBefore(branch);
      return true;
    }
    llvm::append_range(escaping,
                       llvm::make_filter_range(op->getResults(), escapes));
    return false;
  });

  OpBuilder builder(branch);
  Operation *replacement = builder.insert(Operation::create(
      branch->getLoc(), branch->getName(), ValueRange(escaping).getTypes(),
      branch->getOperands(), branch->getRawDictionaryAttrs(),
      branch->getPropertiesStorage(), {}, branch->getNumRegions()));
  OperationName yieldName = branch->getRegion(0).front().back().getName();
  for (auto [from, to] :
       llvm::zip(branch->getRegions(), replacement->getRegions())) {
    to.takeBody(from);
    if (to.empty()) {
      builder.createBlock(&to);
      builder.create(OperationState(branch->getLoc(), yieldName));
    }
    Operation &yield = to.front().back();
    IRMapping mapping;
    mapping.map(branch->getResults(), yield.getOperands());
    builder.setInsertionPoint(&yield);
    for (Operation *op : sunk)
      builder.clone(*op, mapping);
    yield.setOperands(llvm::map_to_vector(
        escaping, [&](Value value) { return mapping.lookup(value); }));
  }

  for (auto [value, result] : llvm::zip(escaping, replacement->getResults()))
    value.replaceAllUsesWith(result);
  for (Operation *op : llvm::reverse(sunk))
    op->erase();
  branch->erase();
}
