//===- Transfers.cpp - Pairs the starts of DMA transfers with waits -------===//
//
// For each tag, this follows the transfers that are under way through a block
// and the branches and loops in it. A *stretch* is a run of the block's
// operations before and after which there are none. A wait may be answered by
// any transfer under way, so all those of a stretch last until its end.
//
//===----------------------------------------------------------------------===//

#include "Read/Transfers.h"
#include "Analysis/Control.h"
#include "Dialects/Queries.h"
#include "Read/Coverage.h"
#include "Read/Fills.h"
#include "Support/Buffers.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/IR/Dominance.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace cbm;

/// The operations of a function that are stepped through, trip by trip.
static constexpr uint64_t kMostSteps = 1 << 16;

namespace {

/// What a start or a wait says of its transfer.
struct Event {
  Value tag;
  /// Null for the memref dialect's, which take their indices as they are.
  AffineMap map;
  /// The tag's indices, then the number of elements.
  SmallVector<Value> operands;
};

/// The same, with what is constant worked out. A wait needs its start's key.
struct Key {
  AffineMap map;
  SmallVector<OpFoldResult> parts;

  bool operator==(const Key &other) const {
    return map == other.map && parts == other.parts;
  }
};

using Open = SmallVector<Key, 2>;

class Pairing {
public:
  Pairing(func::FuncOp function, Sizes &sizes)
      : function(function), sizes(sizes) {}

  /// Adds the ends of one tag's transfers, if every one of them is known.
  void pairUp(ArrayRef<Operation *> events, TransferEnds &all);

private:
  bool pairWithin(Operation *op);
  bool pairBlock(Block &block);
  bool finish(Operation *first, Operation *last);
  bool mayOverwrite(Operation *first, Operation *last);

  // Each takes `open` past some code, and fails if it loses track.
  bool pass(Operation *op, Open &open);
  bool passRegion(Region &region, Open &open);
  bool passBranch(Operation *branch, Open &open);
  bool passLoop(CountedLoop loop, Open &open);

  Key keyOf(const Event &event);

  func::FuncOp function;
  Sizes &sizes;
  DominanceInfo dominance;
  /// Not that of `sizes`, as it is told the values of single trips.
  ConstantEvaluator constants;
  uint64_t stepsLeft = kMostSteps;

  /// The tag's events, and the operations that they are in, in order.
  DenseMap<Block *, SmallVector<Operation *>> relevant;
  /// The starts of the current stretch.
  llvm::SetVector<Operation *> started;
  TransferEnds ends;
};

} // namespace

bool cbm::startsTransfer(Operation *op) {
  return isa<memref::DmaStartOp, affine::AffineDmaStartOp>(op);
}

static bool awaitsTransfer(Operation *op) {
  return isa<memref::DmaWaitOp, affine::AffineDmaWaitOp>(op);
}

static std::optional<Event> eventOf(Operation *op) {
  auto read = [](auto event, AffineMap map) {
    SmallVector<Value> operands = llvm::to_vector(event.getTagIndices());
    operands.push_back(event.getNumElements());
    return Event{event.getTagMemRef(), map, std::move(operands)};
  };
  return llvm::TypeSwitch<Operation *, std::optional<Event>>(op)
      .Case<memref::DmaStartOp, memref::DmaWaitOp>(
          [&](auto event) { return read(event, AffineMap()); })
      .Case<affine::AffineDmaStartOp, affine::AffineDmaWaitOp>(
          [&](auto event) { return read(event, event.getTagMap()); })
      .Default([](Operation *) { return std::nullopt; });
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

Key Pairing::keyOf(const Event &event) {
  Key key{event.map, {}};
  SmallVector<Attribute> numbers, indices;
  for (Value operand : event.operands) {
    ConstantEvaluator::Bits bits = constants.evaluateBits(operand);
    numbers.push_back(bits ? IntegerAttr::get(operand.getType(), *bits)
                           : Attribute());
    key.parts.push_back(bits ? OpFoldResult(numbers.back()) : operand);
  }
  if (key.map &&
      succeeded(key.map.constantFold(ArrayRef(numbers).drop_back(), indices))) {
    key.map = AffineMap();
    key.parts.erase(key.parts.begin(), key.parts.end() - 1);
    key.parts.insert(key.parts.begin(), indices.begin(), indices.end());
  }
  return key;
}

static bool areSame(const Open &a, const Open &b) {
  return std::is_permutation(a.begin(), a.end(), b.begin(), b.end());
}

bool Pairing::pass(Operation *op, Open &open) {
  if (isCountedLoop(op))
    return passLoop(CountedLoop(op), open);
  if (runsOneRegion(op))
    return passBranch(op, open);
  std::optional<Event> event = eventOf(op);
  if (!event)
    return false;
  Key key = keyOf(*event);
  if (startsTransfer(op)) {
    started.insert(op);
    open.push_back(std::move(key));
    return true;
  }
  auto *start = llvm::find(open, key);
  if (start == open.end())
    return false;
  open.erase(start);
  return true;
}

bool Pairing::passRegion(Region &region, Open &open) {
  if (region.empty())
    return true;
  if (!region.hasOneBlock())
    return false;
  for (Operation *op : relevant.lookup(&region.front()))
    if (!pass(op, open))
      return false;
  // On another trip, a value of this region would be another number.
  return llvm::all_of(open, [&](const Key &key) {
    return llvm::none_of(key.parts, [&](OpFoldResult part) {
      auto value = dyn_cast<Value>(part);
      return value && value.getParentRegion() == &region;
    });
  });
}

bool Pairing::passBranch(Operation *branch, Open &open) {
  if (Region *taken =
          isBranch(branch) ? takenRegion(branch, constants) : nullptr)
    return passRegion(*taken, open);
  std::optional<Open> after;
  for (Region &region : branch->getRegions()) {
    Open here = open;
    if (!passRegion(region, here) || (after && !areSame(*after, here)))
      return false;
    after = std::move(here);
  }
  open = after.value_or(open);
  return true;
}

bool Pairing::passLoop(CountedLoop loop, Open &open) {
  // If a trip changes nothing, it does not matter how many there are.
  Region &body = loop->getRegion(0);
  if (Open after = open; passRegion(body, after) && areSame(open, after))
    return true;
  std::optional<Trips> trips = loop.trips(constants);
  uint64_t steps =
      trips ? llvm::SaturatingMultiply(trips->count, countOps(loop)) : 0;
  if (!trips || steps > stepsLeft)
    return false;
  stepsLeft -= steps;

  auto forgetTrip = [&] {
    body.walk([&](Operation *op) { constants.forget(op->getResults()); });
  };
  constants.assign(loop.carried(), loop.inits());
  bool isKnown = true;
  for (uint64_t trip = 0; isKnown && trip < trips->count; ++trip) {
    forgetTrip();
    constants.bind(loop.induction(), trips->at(trip));
    isKnown = passRegion(body, open);
    constants.carry(loop.carried(), loop.yielded());
  }
  if (isKnown)
    constants.assign(loop->getResults(), loop.carried());
  forgetTrip();
  constants.forget(loop.body().getArguments());
  return isKnown;
}

/// Whether some operation from `first` to `last` may count as an overwrite of a
/// buffer of the stretch.
bool Pairing::mayOverwrite(Operation *first, Operation *last) {
  DenseSet<Value> roots;
  bool hasAlias = false;
  for (Operation *start : started)
    for (Value buffer :
         llvm::make_filter_range(start->getOperands(), isBuffer)) {
      Value root = rootOfViews(buffer);
      roots.insert(root);
      hasAlias |= !isa_and_nonnull<memref::AllocOp, memref::AllocaOp,
                                   memref::GetGlobalOp>(root.getDefiningOp()) &&
                  !llvm::is_contained(function.getArguments(), root);
    }
  auto overwrites = [&](OpOperand &use) {
    return isBuffer(use.get()) &&
           (hasAlias || roots.contains(rootOfViews(use.get()))) &&
           ((useOf(use) == BufferUse::Overwrites &&
             coversAllocation(use.get(), sizes)) ||
            findFill(use, sizes));
  };
  bool found = false;
  for (Operation *op = first; op != last->getNextNode(); op = op->getNextNode())
    op->walk([&](Operation *inner) {
      found = found || llvm::any_of(inner->getOpOperands(), overwrites);
    });
  return found;
}

/// Ends a stretch. Only its end holds the buffers, so one that is overwritten
/// after an earlier wait would seem dead while its transfer is under way.
bool Pairing::finish(Operation *first, Operation *last) {
  // A write before the only wait would be a race. But a nest that fills a
  // buffer counts as overwriting it at its start, before any wait in it.
  bool isOneTransfer =
      started.size() == 1 && started.front() == first && awaitsTransfer(last);
  if (!isOneTransfer && mayOverwrite(first, last))
    return false;
  for (Operation *start : started) {
    // The waits in a branch are told of the starts before it. A start in a loop
    // needs none told, as its own next trip holds its buffers.
    if ((last->isAncestor(start) && !isCountedLoop(last)) ||
        llvm::any_of(start->getOperands(), [&](Value operand) {
          return isBuffer(operand) &&
                 !dominance.properlyDominates(operand, last);
        }))
      return false;
    SmallVector<Operation *, 1> &holders = ends[start] = {last};
    if (last->getNumRegions() && !last->isAncestor(start))
      last->walk([&](Operation *op) {
        if (awaitsTransfer(op))
          holders.push_back(op);
      });
  }
  return true;
}

bool Pairing::pairBlock(Block &block) {
  Open open;
  Operation *first = nullptr;
  for (Operation *op : relevant.lookup(&block)) {
    if (open.empty()) {
      if (op->getNumRegions() && pairWithin(op))
        continue;
      first = op;
      started.clear();
    }
    if (!pass(op, open) || (open.empty() && !finish(first, op)))
      return false;
  }
  return open.empty();
}

/// Whether each block of `op` awaits all that it starts, and nothing else.
bool Pairing::pairWithin(Operation *op) {
  return llvm::all_of(op->getRegions(), [&](Region &region) {
    return llvm::all_of(region, [&](Block &block) { return pairBlock(block); });
  });
}

void Pairing::pairUp(ArrayRef<Operation *> events, TransferEnds &all) {
  relevant.clear();
  ends.clear();
  for (Operation *op : events)
    for (; op != function; op = op->getParentOp()) {
      SmallVector<Operation *> &list = relevant[op->getBlock()];
      if (!list.empty() && list.back() == op)
        break;
      list.push_back(op);
    }
  if (pairWithin(function))
    all.insert_range(ends);
}

TransferEnds cbm::findTransferEnds(func::FuncOp function, Sizes &sizes) {
  llvm::MapVector<Value, SmallVector<Operation *, 2>> byTag;
  function.walk([&](Operation *op) {
    if (std::optional<Event> event = eventOf(op))
      byTag[event->tag].push_back(op);
  });
  TransferEnds ends;
  Pairing pairing(function, sizes);
  for (auto &[tag, events] : byTag)
    if (hasOneName(tag))
      pairing.pairUp(events, ends);
  return ends;
}
