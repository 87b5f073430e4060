//===- Joins.cpp - The joins that hide from the planner what is live ------===//

#include "Expand/Auto/Joins.h"

#include "Analysis/Control.h"

#include "mlir/Interfaces/SideEffectInterfaces.h"
#include "mlir/Interfaces/ViewLikeInterface.h"

using namespace mlir;
using namespace cbm;

bool cbm::isAllocation(Operation *op) {
  return llvm::any_of(op->getResults(), isBuffer) &&
         mightHaveEffect<MemoryEffects::Allocate>(op);
}

bool cbm::accessesBuffers(Operation *op) {
  if (op->hasTrait<OpTrait::IsTerminator>())
    return false;
  // An operation with unknown effects may be a call, with buffers of its own.
  if (op->getNumRegions() != 0 || !isa<MemoryEffectOpInterface>(op))
    return !isMemoryEffectFree(op);
  if (llvm::none_of(op->getOperands(), isBuffer))
    return false;
  return hasEffect<MemoryEffects::Read>(op) ||
         hasEffect<MemoryEffects::Write>(op) ||
         op->getName().getStringRef() ==
             "memref.extract_aligned_pointer_as_index";
}

Joins::Joins(Operation *function, bool scalars) : scalars(scalars) {
  visit(function->getRegion(0));
}

void Joins::visit(Region &region) {
  for (Block *block : blocksInOrder(region)) {
    if (hasAmbiguousArguments(block))
      blockEnds.push_back(&block->back());
    for (Operation &op : *block) {
      if (!isTransparent(&op))
        visitPlain(&op);
      else if (isBranch(&op))
        visitBranch(&op);
      else
        visitLoop(&op);
    }
  }
}

bool Joins::hasAmbiguousArguments(Block *block) {
  if (block->isEntryBlock() || block->getSinglePredecessor())
    return false;
  return scalars ? block->getNumArguments() != 0
                 : llvm::any_of(block->getArguments(), isBuffer);
}

void Joins::touch(Value buffer) {
  Value source = sourceOf(buffer);
  if (fresh.contains(source) && touched.insert(source).second)
    starts.push_back({source, false});
}

void Joins::visitPlain(Operation *op) {
  if (auto view = dyn_cast<ViewLikeOpInterface>(op)) {
    Value source = sourceOf(view.getViewSource());
    sources[view.getViewDest()] = source;
    return;
  }
  if (isAllocation(op))
    for (Value result : llvm::make_filter_range(op->getResults(), isBuffer))
      fresh[result] = op;
  if (llvm::any_of(op->getOperands(), isBuffer) && accessesBuffers(op))
    for (Value operand : llvm::make_filter_range(op->getOperands(), isBuffer))
      touch(operand);
}

void Joins::visitLoop(Operation *op) {
  for (Region &region : op->getRegions())
    visit(region);
  if (!isCountedLoop(op))
    return;
  CountedLoop loop(op);
  for (auto [result, init, argument, yielded] : llvm::zip(
           op->getResults(), loop.inits(), loop.carried(), loop.yielded()))
    if (isBuffer(result) && sourceOf(yielded) == argument) {
      Value source = sourceOf(init);
      sources[result] = source;
    }
}

static bool isDefinedIn(Operation *op, Value value) {
  return op->isAncestor(value.getParentRegion()->getParentOp());
}

bool Joins::isAmbiguousBuffer(OpResult result) {
  Operation *op = result.getOwner();
  SmallVector<Value, 2> yielded;
  for (Region &region : op->getRegions())
    yielded.push_back(sourceOf(yieldedBy(region)[result.getResultNumber()]));
  if (llvm::all_equal(yielded)) {
    sources[result] = yielded.front();
    return false;
  }
  // The planner gives one slot to like new buffers that meet here, unless one
  // of them comes out twice.
  Operation *model = fresh.lookup(yielded.front());
  auto isOnlyHere = [&](Region &region) {
    Value source = yielded[region.getRegionNumber()];
    auto isSource = [&](Value value) { return sourceOf(value) == source; };
    Operation *maker = fresh.lookup(source);
    return maker && isDefinedIn(op, source) &&
           OperationEquivalence::isEquivalentTo(
               maker, model, OperationEquivalence::IgnoreLocations) &&
           llvm::count_if(yieldedBy(region), isSource) == 1;
  };
  if (model && llvm::all_of(op->getRegions(), isOnlyHere)) {
    mergesNewBuffers = true;
    fresh[result] = model;
    touched.insert(result);
    return false;
  }
  return true;
}

/// Whether on some path the result is a second name of a value that has a slot.
bool Joins::mayShareScalar(OpResult result) {
  Operation *op = result.getOwner();
  return llvm::any_of(op->getRegions(), [&](Region &region) {
    Value value = yieldedBy(region)[result.getResultNumber()];
    if (llvm::count(yieldedBy(region), value) > 1)
      return true;
    if (isDefinedIn(op, value))
      return branches.contains(value.getDefiningOp());
    if (value.getParentBlock() != op->getBlock())
      return true;
    return llvm::any_of(value.getUsers(), [&](Operation *user) {
      Operation *anchor = op->getBlock()->findAncestorOpInBlock(*user);
      return !anchor || op->isBeforeInBlock(anchor);
    });
  });
}

void Joins::visitBranch(Operation *op) {
  // How many regions certainly start each buffer from outside.
  llvm::MapVector<Value, unsigned> certain;
  size_t mostInOneRegion = 0;
  bool isExclusive = false;
  size_t before = starts.size();
  for (Region &region : op->getRegions()) {
    visit(region);
    llvm::SmallDenseSet<Value> started;
    for (Start start : llvm::drop_begin(starts, before)) {
      if (isDefinedIn(op, start.buffer))
        continue;
      started.insert(start.buffer);
      isExclusive |= start.isExclusive;
      certain[start.buffer] += touched.erase(start.buffer);
    }
    starts.truncate(before);
    mostInOneRegion = std::max<size_t>(mostInOneRegion, started.size());
  }
  isExclusive |= mostInOneRegion < certain.size();

  Join join;
  for (auto [buffer, regions] : certain) {
    bool isCertain = regions == op->getNumRegions();
    if (isCertain)
      touched.insert(buffer);
    else if (isExclusive)
      join.started.push_back(buffer);
    starts.push_back({buffer, isExclusive && !isCertain});
  }
  for (OpResult result : op->getResults())
    if (isBuffer(result) ? isAmbiguousBuffer(result)
                         : scalars && mayShareScalar(result))
      join.ambiguous.push_back(result);
  if (!join.ambiguous.empty() || !join.started.empty())
    branches.insert({op, std::move(join)});
}
