//===- Transfers.cpp - Pairs the starts of DMA transfers with waits -------===//

#include "Read/Transfers.h"
#include "Dialects/Queries.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace cbm;

namespace {
/// A start or a wait, with what it says of its transfer.
struct Event {
  Operation *op;
  /// Null for the memref dialect's, which take their indices as they are.
  AffineMap map;
  /// The tag's indices, then the number of elements.
  SmallVector<Value> key;
};
} // namespace

bool cbm::startsTransfer(Operation *op) {
  return isa<memref::DmaStartOp, affine::AffineDmaStartOp>(op);
}

static bool isSameTransfer(const Event &start, const Event &wait,
                           Sizes &sizes) {
  return start.map == wait.map &&
         llvm::all_of_zip(start.key, wait.key, [&](Value a, Value b) {
           std::optional<int64_t> constant = sizes.evaluate(a);
           return a == b || (constant && constant == sizes.evaluate(b));
         });
}

/// Whether the function's own starts and waits are all that use `tag`.
static bool hasOneName(Value tag) {
  return (isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(
              tag.getDefiningOp()) ||
          (isa<BlockArgument>(tag) && tag.getParentBlock()->isEntryBlock() &&
           isa<func::FuncOp>(tag.getParentBlock()->getParentOp()))) &&
         llvm::none_of(tag.getUses(), [](OpOperand &use) {
           BufferUse kind = useOf(use);
           return kind == BufferUse::Aliases || kind == BufferUse::Forwards;
         });
}

/// Adds the ends of one tag's transfers, if every one of them is known. A wait
/// may be answered by any transfer under way, so those that overlap all last
/// until none is left.
static void pairUp(ArrayRef<Event> events, Sizes &sizes,
                   DenseMap<Operation *, Operation *> &ends) {
  SmallVector<std::pair<Operation *, Operation *>> pairs;
  SmallVector<const Event *> open;
  size_t ended = 0;
  for (const Event &event : events) {
    if (!open.empty() && open.back()->op->getBlock() != event.op->getBlock())
      return;
    if (startsTransfer(event.op)) {
      open.push_back(&event);
      pairs.emplace_back(event.op, nullptr);
      continue;
    }
    auto *start = llvm::find_if(open, [&](const Event *start) {
      return isSameTransfer(*start, event, sizes);
    });
    if (start == open.end())
      return;
    open.erase(start);
    for (; open.empty() && ended < pairs.size(); ++ended)
      pairs[ended].second = event.op;
  }
  if (open.empty())
    ends.insert_range(pairs);
}

DenseMap<Operation *, Operation *> cbm::findTransferEnds(func::FuncOp function,
                                                         Sizes &sizes) {
  llvm::MapVector<Value, SmallVector<Event, 0>> byTag;
  auto add = [&](auto op, AffineMap map) {
    Event event{op, map, llvm::to_vector(op.getTagIndices())};
    event.key.push_back(op.getNumElements());
    byTag[op.getTagMemRef()].push_back(std::move(event));
  };
  function.walk([&](Operation *op) {
    llvm::TypeSwitch<Operation *>(op)
        .Case<memref::DmaStartOp, memref::DmaWaitOp>(
            [&](auto event) { add(event, AffineMap()); })
        .Case<affine::AffineDmaStartOp, affine::AffineDmaWaitOp>(
            [&](auto event) { add(event, event.getTagMap()); });
  });
  DenseMap<Operation *, Operation *> ends;
  for (auto &[tag, events] : byTag)
    if (hasOneName(tag))
      pairUp(events, sizes, ends);
  return ends;
}
