//===- Fills.cpp - Nests of loops that write all of a buffer --------------===//
//
// One write covers a box. A loop that moves the box along one dimension, by no
// more than its width, covers a longer box. That is repeated outwards until the
// box is the buffer. A term that changes within a loop, and is not its counter,
// stays in the box for good, so that box is never found to be whole.
//
//===----------------------------------------------------------------------===//

#include "Read/Fills.h"
#include "Dialects/Queries.h"
#include "Read/Coverage.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Interfaces/LoopLikeInterface.h"

using namespace mlir;
using namespace cbm;

static bool movesWith(const Extent &extent, Value counter) {
  return extent.start.coefficientOf(counter) != 0 ||
         llvm::any_of(extent.ends, [&](const Linear &end) {
           return end.coefficientOf(counter) != 0;
         });
}

/// Makes `box` what all the values of `counter` cover, if that is a box.
static bool sweep(Box &box, const Counter &counter, BoxReader &reader) {
  Value variable = counter.variable;
  auto moves = [&](const Extent &each) { return movesWith(each, variable); };
  if (llvm::count_if(box.extents, moves) != 1 ||
      counter.lower.map.getNumResults() != 1)
    return false;
  Extent &extent = *llvm::find_if(box.extents, moves);
  std::optional<Linear> first = reader.read(counter.lower, 0);
  std::optional<Least> limits = reader.readLeast(counter.upper);
  int64_t step = reader.read(counter.step).above(Linear()).value_or(0);
  int64_t scale = extent.start.coefficientOf(variable);
  if (!first || !limits || step <= 0 || scale <= 0 || !llvm::isInt<32>(scale) ||
      (counter.isUnsigned && first->above(Linear()) < 0))
    return false;

  Least ends;
  for (const Linear &end : extent.ends)
    if (end.coefficientOf(variable) == 0)
      ends.push_back(end);
    else if (end.above(extent.start).value_or(0) < scale * step)
      return false;
  for (Linear limit : *limits) {
    // The last trip covers a whole step too.
    if (int64_t span = limit.above(*first).value_or(0); span > 0)
      limit = first->plus(Linear(step), llvm::divideCeilSigned(span, step));
    ends.push_back(extent.start.replaced(variable, limit));
  }
  extent = {extent.start.replaced(variable, *first), std::move(ends)};
  return true;
}

std::optional<Fill> cbm::findFill(OpOperand &use, Sizes &sizes) {
  Operation *write = use.getOwner(), *nest = write;
  if (!isa<LoopLikeOpInterface>(write->getParentOp()))
    return std::nullopt;
  bool replacesView = useOf(use) == BufferUse::Overwrites;
  Value allocation = rootOfViews(use.get());
  if ((!replacesView && !isStoreTarget(use)) ||
      !isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(
          allocation.getDefiningOp()))
    return std::nullopt;
  BoxReader reader(allocation, sizes);
  std::optional<Box> box =
      replacesView ? reader.ofView(use.get()) : reader.ofAccess(use);
  if (!box)
    return std::nullopt;

  for (Box covered = *box; !reader.isWhole(covered);) {
    nest = nest->getParentOp();
    SmallVector<Counter, 2> counters = countersOf(nest);
    if (counters.empty() || nest->isAncestor(allocation.getDefiningOp()))
      return std::nullopt;
    for (const Counter &counter : llvm::reverse(counters))
      if (!sweep(covered, counter, reader))
        return std::nullopt;
  }
  if (nest == write)
    return std::nullopt;
  return Fill{allocation, write, std::move(*box), nest};
}

bool cbm::seesOnlyNewContents(OpOperand &use, const Fill &fill, Sizes &sizes) {
  BoxReader reader(fill.allocation, sizes);
  // With each use, whether it is of a view that lies in the box.
  SmallVector<std::pair<OpOperand *, bool>> pending = {{&use, false}};
  while (!pending.empty()) {
    auto [next, isInBox] = pending.pop_back_val();
    Operation *op = next->getOwner();
    BufferUse kind = useOf(*next);
    if (isStoreTarget(*next) || kind == BufferUse::Inspects ||
        kind == BufferUse::Overwrites)
      continue;
    isInBox = isInBox || reader.ofView(next->get()) == fill.box;
    if (isa<memref::SubViewOp>(op) || keepsElements(op)) {
      for (OpOperand &further : op->getUses())
        pending.emplace_back(&further, isInBox);
      continue;
    }
    Operation *later = fill.write->getBlock()->findAncestorOpInBlock(*op);
    if (kind != BufferUse::Accesses || !later ||
        !fill.write->isBeforeInBlock(later) ||
        !(isInBox || reader.ofAccess(*next) == fill.box))
      return false;
  }
  return true;
}
