//===- Emit.cpp - Rewrites a block as its checked schedule says -----------===//
//
// Opaque operations stay where they are, and each other part goes just before
// the next of them. All that a part may use besides buffers is then above it.
//
//===----------------------------------------------------------------------===//

#include "Shrink/Emit.h"
#include "Shrink/Marks.h"
#include "Shrink/Step.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;
using namespace cbm;

namespace {
/// `count` ticks, from `start` on and `period` apart.
struct Beat {
  int64_t start, period, count;

  bool operator==(const Beat &other) const {
    return start == other.start && period == other.period &&
           count == other.count;
  }
};

/// The body of a cascade's loop. Neighbours with one beat share its test.
class Tick {
public:
  Tick(scf::ForOp loop, int64_t ticks, Indices &indices)
      : builder(loop.getBody()->getTerminator()), loop(loop), ticks(ticks),
        indices(indices) {}

  /// Moves the builder to where it runs only on `beat`, and returns the number
  /// of the beats before.
  Value on(Beat beat, Location loc);
  void leave() { builder.setInsertionPoint(loop.getBody()->getTerminator()); }

  OpBuilder builder;

private:
  scf::ForOp loop;
  int64_t ticks;
  Indices &indices;
  std::optional<Beat> current;
  Value number;
};

class Emitter {
public:
  Emitter(Block &block, const ModelledBlock &modelled,
          const shrink::Schedule &schedule, bool lanes)
      : modelled(modelled), schedule(schedule), lanes(lanes),
        builder(block.getParentOp()->getContext()),
        stores(modelled, schedule, builder), indices(block) {}

  void run();

private:
  const Nest &rootOf(const shrink::Stage &stage) const {
    return modelled.nests[stage.nodes[0].op];
  }
  bool keep(const shrink::Stage &stage);
  void emitWhole(const shrink::Stage &stage);
  void emitCascade(const shrink::Part &part);
  void emitSlide(OpBuilder &inner, const shrink::Slide &slide);
  void markWindows(const shrink::Stage &stage);
  void eraseOriginals();

  const ModelledBlock &modelled;
  const shrink::Schedule &schedule;
  bool lanes;
  OpBuilder builder;
  Stores stores;
  Indices indices;
  DenseSet<Operation *> kept;
};
} // namespace

Value Tick::on(Beat beat, Location loc) {
  if (current == beat)
    return number;
  current = beat;
  leave();
  Value since =
      indices.apply(builder, loc, builder.getAffineDimExpr(0) - beat.start,
                    loop.getInductionVar());
  Value isDue;
  auto require = [&](arith::CmpIPredicate predicate, Value value,
                     int64_t bound) {
    Value holds = arith::CmpIOp::create(builder, loc, predicate, value,
                                        indices.constant(bound));
    isDue = isDue ? arith::AndIOp::create(builder, loc, isDue, holds) : holds;
  };
  // Before the start, the difference wraps around to a large number.
  if (beat.start > 0 || beat.count * beat.period < ticks)
    require(arith::CmpIPredicate::ult, since, beat.count * beat.period);
  if (beat.period > 1)
    require(arith::CmpIPredicate::eq,
            arith::RemUIOp::create(builder, loc, since,
                                   indices.constant(beat.period)),
            0);
  if (isDue)
    builder.setInsertionPointToStart(
        scf::IfOp::create(builder, loc, isDue).thenBlock());
  number = beat.period > 1
               ? arith::DivUIOp::create(builder, loc, since,
                                        indices.constant(beat.period))
               : since;
  return number;
}

/// Points the user's own operation at its stores, if that is all that a stage
/// needs. An opaque one needs no more.
bool Emitter::keep(const shrink::Stage &stage) {
  const shrink::Node &node = stage.nodes[0];
  const shrink::Op &op = modelled.model.ops[node.op];
  if (stage.nodes.size() > 1 || rootOf(stage).isRedirected ||
      rootOf(stage).call)
    return false;
  DenseMap<int64_t, uint32_t> storeOf;
  for (auto [write, target] : llvm::zip(op.writes, stage.targets))
    storeOf[write.buffer] = stage.places[target].store;
  for (auto [read, source] : llvm::zip(op.reads, node.sources)) {
    if (source.place < 0)
      continue;
    uint32_t store = stage.places[source.place].store;
    if (storeOf.try_emplace(read.buffer, store).first->second != store)
      return false;
  }

  Operation *original = rootOf(stage).op;
  SmallVector<std::pair<OpOperand *, uint32_t>> changes;
  WalkResult walk = original->walk([&](Operation *inner) {
    for (OpOperand &operand : inner->getOpOperands()) {
      std::optional<unsigned> local = modelled.memory.localOf(operand.get());
      if (!local || operand.get().getParentBlock() != original->getBlock())
        continue;
      // An operand that is never read has no store.
      if (!storeOf.contains(*local))
        return WalkResult::interrupt();
      changes.emplace_back(&operand, storeOf[*local]);
    }
    return WalkResult::advance();
  });
  if (walk.wasInterrupted())
    return false;
  for (auto [operand, store] : changes)
    operand->set(stores.viewOf(operand->get(), store));
  if (op.work != shrink::Work::Opaque)
    original->moveBefore(&*builder.getInsertionPoint());
  kept.insert(original);
  return true;
}

/// Copies in pieces that are too short to overlap.
void Emitter::emitSlide(OpBuilder &inner, const shrink::Slide &slide) {
  Value window = stores.get(slide.store);
  Location loc = window.getLoc();
  OpBuilder::InsertionGuard guard(inner);
  SmallVector<Value> dims;
  auto enter = [&](int64_t trips, int64_t stride) {
    if (trips == 1)
      return inner.getAffineConstantExpr(0);
    scf::ForOp loop = indices.loop(inner, loc, indices.constant(trips));
    inner.setInsertionPointToStart(loop.getBody());
    dims.push_back(loop.getInductionVar());
    return inner.getAffineDimExpr(dims.size() - 1) * stride;
  };
  auto copy = [&](AffineExpr to, int64_t length) {
    auto piece = [&](AffineExpr start) -> Value {
      return memref::SubViewOp::create(
          inner, loc, window,
          getAsOpFoldResult(indices.apply(inner, loc, start, dims)),
          OpFoldResult(inner.getIndexAttr(length)),
          OpFoldResult(inner.getIndexAttr(1)));
    };
    Value source = piece(to + slide.shift);
    memref::CopyOp::create(inner, loc, source, piece(to));
  };
  int64_t moved = slide.length - slide.shift, rest = moved % slide.shift;
  AffineExpr slab =
      enter(schedule.stores[slide.store].size / slide.length, slide.length);
  if (moved >= slide.shift) {
    OpBuilder::InsertionGuard whole(inner);
    copy(slab + enter(moved / slide.shift, slide.shift), slide.shift);
  }
  if (rest > 0)
    copy(slab + (moved - rest), rest);
}

void Emitter::emitWhole(const shrink::Stage &stage) {
  // The nest is built aside, as the stores that it asks for must come first.
  Block aside;
  OpBuilder inner = builder;
  inner.setInsertionPointToEnd(&aside);
  emitStep(inner, modelled, stage, chooseLanes(modelled, stage, lanes), nullptr,
           stores, indices);
  builder.getBlock()->getOperations().splice(builder.getInsertionPoint(),
                                             aside.getOperations());
}

/// A row is a slice along the axis of the map that the stage's steps follow.
void Emitter::markWindows(const shrink::Stage &stage) {
  const shrink::Op &root = modelled.model.ops[stage.nodes[0].op];
  for (auto [write, target] : llvm::zip(root.writes, stage.targets)) {
    uint32_t store = stage.places[target].store;
    if (stage.along < 0 || !write.has_index || stores.isWhole(store))
      continue;
    int64_t rows = 1, elements = 1;
    for (int64_t size :
         llvm::reverse(modelled.model.buffers[write.buffer].shape)) {
      if (elements <= std::abs(write.index.terms[stage.along]))
        rows = size;
      elements *= size;
    }
    Operation *window = stores.get(store).getDefiningOp();
    window->setLoc(WindowNote::add(
        window->getLoc(), builder.getDenseI64ArrayAttr({rows, elements})));
  }
}

void Emitter::emitCascade(const shrink::Part &part) {
  Location loc = rootOf(part.stages.back()).op->getLoc();
  scf::ForOp loop = indices.loop(builder, loc, indices.constant(part.ticks));
  loop->setAttr(kRolledAttr, builder.getUnitAttr());
  loop->setAttr(kCascadeAttr, builder.getUnitAttr());
  OpBuilder::InsertionGuard guard(builder);
  builder.setInsertionPoint(loop);

  Tick tick(loop, part.ticks, indices);
  stores.beginTick(tick.builder, part);
  for (const shrink::Slide &slide : part.slides) {
    tick.on({slide.start, slide.period, slide.count}, loc);
    emitSlide(tick.builder, slide);
  }
  for (const shrink::Stage &stage : part.stages) {
    Value step = tick.on({stage.start, stage.period, stage.steps},
                         rootOf(stage).op->getLoc());
    emitStep(tick.builder, modelled, stage, chooseLanes(modelled, stage, lanes),
             stage.along < 0 ? nullptr : step, stores, indices);
    markWindows(stage);
  }
  tick.leave();
  stores.endTick(tick.builder);
}

void Emitter::eraseOriginals() {
  for (const Nest &nest : modelled.nests)
    if (!kept.contains(nest.op))
      nest.op->erase();
  for (const LocalBuffer &local : modelled.memory.locals()) {
    for (Operation *dealloc : local.deallocs)
      dealloc->erase();
    for (Operation *view : llvm::reverse(local.views))
      view->erase();
    local.alloc->erase();
  }
}

void Emitter::run() {
  auto isOpaque = [](const Nest &nest) {
    return nest.work == shrink::Work::Opaque;
  };
  // The terminator is one, and comes last.
  auto next = llvm::find_if(modelled.nests, isOpaque);
  for (auto [index, part] : llvm::enumerate(schedule.parts)) {
    builder.setInsertionPoint(next->op);
    if (part.ticks > 1)
      emitCascade(part);
    else if (!keep(part.stages[0]))
      emitWhole(part.stages[0]);
    if (&rootOf(part.stages[0]) == &*next) {
      builder.setInsertionPointAfter(next->op);
      next = std::find_if(next + 1, modelled.nests.end(), isOpaque);
    }
    stores.endPart(builder, index);
  }
  eraseOriginals();
}

static void applyRedirect(ModelledBlock &modelled,
                          const shrink::Redirect &redirect) {
  Nest &reader = modelled.nests[redirect.op];
  MLIRContext *context = reader.op->getContext();
  SmallVector<AffineExpr> counters;
  for (const shrink::Linear &at : redirect.at) {
    AffineExpr &sum =
        counters.emplace_back(getAffineConstantExpr(at.constant, context));
    for (auto [loop, term] : llvm::enumerate(at.terms))
      sum = sum + getAffineDimExpr(loop, context) * term;
  }
  const NestOperand &copy = modelled.nests[redirect.copy].writes[0];
  NestOperand &read = reader.reads[redirect.read];
  read.view = copy.view;
  read.map = copy.map.compose(
      AffineMap::get(reader.loops.size(), 0, counters, context));
  reader.isRedirected = true;
}

static void applyDelivery(ModelledBlock &modelled,
                          const shrink::Delivery &delivery) {
  Nest &copy = modelled.nests[delivery.copy];
  copy.work = shrink::Work::Source;
  copy.call = modelled.nests[delivery.source].call;
  modelled.model.ops[delivery.copy].writes[0].index = delivery.index;
}

void cbm::applySchedule(Block &block, ModelledBlock &modelled,
                        const shrink::Schedule &schedule, bool lanes) {
  for (const shrink::Redirect &redirect : schedule.redirects)
    applyRedirect(modelled, redirect);
  for (const shrink::Delivery &delivery : schedule.deliveries)
    applyDelivery(modelled, delivery);
  Emitter(block, modelled, schedule, lanes).run();
}
