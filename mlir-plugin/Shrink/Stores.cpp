//===- Stores.cpp - The allocations of a schedule, and their views --------===//

#include "Shrink/Stores.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/IR/IRMapping.h"

using namespace mlir;
using namespace cbm;

Stores::Stores(const ModelledBlock &block, const shrink::Schedule &schedule,
               OpBuilder &outer)
    : block(block), schedule(schedule), outer(outer),
      frees(llvm::any_of(
          block.memory.locals(),
          [](const LocalBuffer &local) { return !local.deallocs.empty(); })),
      made(schedule.stores.size()), ending(schedule.parts.size()) {
  BitVector isSeen(schedule.stores.size());
  for (size_t part = schedule.parts.size(); part-- > 0;)
    for (const shrink::Stage &stage : schedule.parts[part].stages)
      for (const shrink::Place &place : stage.places) {
        const shrink::Store &store = schedule.stores[place.store];
        uint32_t owner = store.pool < 0 ? place.store : store.pool;
        // What the terminator uses, it hands on.
        if (!isSeen[owner] && part + 1 < schedule.parts.size() &&
            store.shape != shrink::Shape::Scratch &&
            store.buffer < block.memory.locals().size())
          ending[part].push_back(owner);
        isSeen.set(owner);
      }
}

memref::AllocOp Stores::modelOf(uint32_t store) const {
  return block.memory.locals()[schedule.stores[store].buffer].alloc;
}

/// A buffer that served several layers has the location of one of them, so each
/// store takes that of the operation that begins it.
Location Stores::locationOf(uint32_t id) const {
  const shrink::Store &store = schedule.stores[id];
  if (store.shape != shrink::Shape::Pool) {
    Location first = block.nests[store.first].op->getLoc();
    return isa<UnknownLoc>(first) ? modelOf(id).getLoc() : first;
  }
  SmallVector<Location> members;
  for (auto [member, other] : llvm::enumerate(schedule.stores))
    if (other.pool == id)
      members.push_back(locationOf(member));
  return outer.getFusedLoc(members);
}

Value Stores::allocate(OpBuilder &builder, uint32_t id) {
  const shrink::Store &store = schedule.stores[id];
  Location loc = locationOf(id);
  memref::AllocOp model = modelOf(id);
  MemRefType type = model.getType();
  IntegerAttr alignment = model.getAlignmentAttr();
  if (store.shape == shrink::Shape::Pool) {
    int64_t greatest = 1;
    for (const shrink::Store &member : schedule.stores)
      if (member.pool == id)
        greatest =
            std::max(greatest, block.model.buffers[member.buffer].alignment);
    type = MemRefType::get({store.size}, builder.getI8Type());
    alignment = builder.getI64IntegerAttr(greatest);
  } else if (store.shape != shrink::Shape::Whole) {
    // Only our own loads, stores and copies touch a window.
    type = MemRefType::Builder(type).setShape({store.size}).setLayout({});
    alignment = nullptr;
  }
  if (store.pool < 0)
    return memref::AllocOp::create(builder, loc, type, alignment);
  Value pool = get(store.pool);
  Value offset = arith::ConstantIndexOp::create(builder, loc, store.offset);
  return memref::ViewOp::create(builder, loc, type, pool, offset, ValueRange());
}

Value Stores::get(uint32_t store) {
  if (!made[store])
    made[store] = allocate(outer, store);
  return made[store];
}

Value Stores::viewOf(Value view, uint32_t store) {
  if (!block.memory.localOf(view))
    return view;
  SmallVector<Value> missing;
  Value current = views.lookup({view, store});
  while (!current) {
    Value source = viewSource(view);
    if (source)
      missing.push_back(std::exchange(view, source));
    current = source ? views.lookup({view, store}) : get(store);
  }
  for (Value next : llvm::reverse(missing)) {
    IRMapping mapping;
    mapping.map(std::exchange(view, next), current);
    current = outer.clone(*next.getDefiningOp(), mapping)->getResult(0);
    views[{next, store}] = current;
  }
  return current;
}

void Stores::beginTick(OpBuilder &inner, const shrink::Part &part) {
  for (const shrink::Stage &stage : part.stages)
    for (const shrink::Place &place : stage.places)
      if (schedule.stores[place.store].shape == shrink::Shape::Scratch &&
          !made[place.store])
        scratch.push_back(made[place.store] = allocate(inner, place.store));
}

void Stores::endTick(OpBuilder &inner) {
  if (frees)
    for (Value buffer : scratch)
      memref::DeallocOp::create(inner, buffer.getLoc(), buffer);
  scratch.clear();
}

void Stores::endPart(OpBuilder &after, size_t part) {
  if (frees)
    for (uint32_t store : ending[part])
      memref::DeallocOp::create(after, made[store].getLoc(), made[store]);
}
