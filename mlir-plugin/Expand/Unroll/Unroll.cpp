//===- Unroll.cpp - Unrolls loops and folds branches on constants ---------===//

#include "Expand/Unroll/Unroll.h"

#include "mlir/IR/Matchers.h"

using namespace mlir;
using namespace cbm;

Schedule::Schedule(Choice choice, uint64_t trips) : head(trips) {
  if (choice.kind == Choice::Sample && trips / choice.period >= 4) {
    head = 2 * choice.period;
    tail = choice.period + trips % choice.period;
  } else if (choice.kind == Choice::Partial &&
             trips >= choice.head + 2 * choice.period + choice.tail) {
    head = choice.head;
    period = choice.period;
    rounds = (trips - choice.head - choice.tail) / period;
    tail = trips - head - rounds * period;
  }
}

void Schedule::enterRounds(CountedLoop loop, ConstantEvaluator &constants) {
  for (auto [argument, yielded] : llvm::zip(loop.carried(), loop.yielded())) {
    ConstantEvaluator::Bits now = constants.evaluateBits(argument);
    APInt next;
    if (!now || !matchPattern(yielded, m_ConstantInt(&next)) || next != *now)
      constants.forget(argument);
  }
}

void Schedule::enterPhase(CountedLoop loop, const Trips &trips, uint64_t phase,
                          ConstantEvaluator &constants) const {
  constants.forget(loop.induction());
  APInt first = *trips.at(head + phase), stride = trips.offset(period);
  APInt last = *trips.at(head + (rounds - 1) * period + phase);
  // An unsigned counter may cross the sign bit.
  if (first.slt(last) && stride.isStrictlyPositive() && isSmall(stride))
    constants.bind(loop.induction(), Span{Interval::fromSigned(first, last),
                                          stride.getZExtValue()});
}

Decision::Decision(Operation *op, Choice choice, ConstantEvaluator &constants) {
  if (choice.kind == Choice::Keep)
    return;
  if (isBranch(op)) {
    taken = takenRegion(op, constants);
  } else if (isCountedLoop(op)) {
    trips = CountedLoop(op).trips(constants);
    if (trips && !trips->first && Schedule(choice, trips->count).rounds != 0)
      trips.reset();
  }
}

namespace {

/// Steps through the original operations, which stay as they are until the end:
/// the evaluator knows only them, and so decides as it did in the count.
class Unroller {
public:
  Unroller(MLIRContext *context, Policy policy)
      : builder(context), policy(policy) {}

  void run(Region &body) {
    visit(body);
    for (Operation *op : replaced) {
      op->replaceAllUsesWith(mapped(op->getResults()));
      op->erase();
    }
    for (Value constant : folded)
      if (constant.use_empty())
        constant.getDefiningOp()->erase();
  }

private:
  /// Finds what to expand in code that stays in place.
  void visit(Region &region);

  /// Emits the expansion of `op`, if it has one.
  bool tryExpand(Operation &op);
  void emit(Operation &op);
  void emitAround(Operation &op);
  void emitLoop(CountedLoop loop, const Trips &trips, Schedule schedule);
  void emitRounds(CountedLoop loop, const Trips &trips, Schedule schedule);
  void emitTrip(CountedLoop loop, Value induction);

  Value emitConstant(Value original, const APInt &bits) {
    return folded.emplace_back(
        buildConstant(builder, original.getLoc(), original.getType(), bits));
  }

  SmallVector<Value> mapped(ValueRange values) const {
    return llvm::map_to_vector(
        values, [&](Value value) { return mapping.lookupOrDefault(value); });
  }

  OpBuilder builder;
  Policy policy;
  ConstantEvaluator constants;
  IRMapping mapping;
  unsigned loopDepth = 0;
  SmallVector<Operation *> replaced;
  SmallVector<Value> folded;
};

} // namespace

void Unroller::visit(Region &region) {
  for (Block *block : blocksInOrder(region))
    for (Operation &op : *block) {
      if (!isTransparent(&op))
        continue;
      builder.setInsertionPoint(&op);
      if (tryExpand(op))
        replaced.push_back(&op);
      else
        for (Region &nested : op.getRegions())
          visit(nested);
    }
}

bool Unroller::tryExpand(Operation &op) {
  Choice choice = policy(&op);
  auto [trips, taken] = Decision(&op, choice, constants);
  if (trips) {
    emitLoop(CountedLoop(&op), *trips, Schedule(choice, trips->count));
  } else if (taken && !taken->empty()) {
    for (Operation &nested : taken->front().without_terminator())
      emit(nested);
    constants.assign(op.getResults(), yieldedBy(*taken));
    mapping.map(op.getResults(), mapped(yieldedBy(*taken)));
  }
  return trips || taken;
}

void Unroller::emit(Operation &op) {
  constants.forget(op.getResults());
  if (isTransparent(&op)) {
    if (!tryExpand(op))
      emitAround(op);
    return;
  }
  if (loopDepth != 0 && op.getNumResults() == 1 && op.getNumOperands() != 0) {
    Value result = op.getResult(0);
    if (result.getType().isSignlessIntOrIndex())
      if (ConstantEvaluator::Bits bits = constants.evaluateBits(result))
        return mapping.map(result, emitConstant(result, *bits));
  }
  cloneAgain(builder, op, mapping);
}

/// Copies an operation that stays, expanding what is in it.
void Unroller::emitAround(Operation &op) {
  Operation *copy = builder.cloneWithoutRegions(op, mapping);
  OpBuilder::InsertionGuard guard(builder);
  for (auto [from, to] : llvm::zip(op.getRegions(), copy->getRegions())) {
    SmallVector<Block *, 1> blocks = blocksInOrder(from);
    for (Block *block : blocks) {
      Block &target = to.emplaceBlock();
      mapping.map(block, &target);
      constants.forget(block->getArguments());
      for (Value argument : block->getArguments())
        mapping.map(argument,
                    target.addArgument(argument.getType(), argument.getLoc()));
    }
    for (auto [block, target] : llvm::zip(blocks, to)) {
      builder.setInsertionPointToEnd(&target);
      for (Operation &nested : *block)
        emit(nested);
    }
  }
}

void Unroller::emitLoop(CountedLoop loop, const Trips &trips,
                        Schedule schedule) {
  Value induction = loop.induction();
  Value first = trips.first ? nullptr : loop.buildFirst(builder, mapping);
  auto emitTrips = [&](uint64_t begin, uint64_t count) {
    for (uint64_t trip = begin; trip - begin < count; ++trip) {
      constants.bind(induction, trips.at(trip));
      if (induction.use_empty())
        emitTrip(loop, nullptr);
      else if (first)
        emitTrip(loop, loop.buildOffset(builder, first, trips.offset(trip)));
      else
        emitTrip(loop, emitConstant(induction, *trips.at(trip)));
    }
  };

  constants.assign(loop.carried(), loop.inits());
  mapping.map(loop.carried(), mapped(loop.inits()));
  emitTrips(0, schedule.head);
  if (schedule.rounds != 0)
    emitRounds(loop, trips, schedule);
  emitTrips(trips.count - schedule.tail, schedule.tail);
  constants.assign(loop->getResults(), loop.carried());
  mapping.map(loop->getResults(), mapped(loop.carried()));
}

void Unroller::emitRounds(CountedLoop loop, const Trips &trips,
                          Schedule schedule) {
  Trips rounds{schedule.rounds, trips.at(schedule.head),
               trips.offset(schedule.period)};
  CountedLoop rolled = loop.buildLike(builder, rounds, mapped(loop.carried()));
  OpBuilder::InsertionGuard guard(builder);
  builder.setInsertionPointToEnd(&rolled.body());
  Schedule::enterRounds(loop, constants);
  mapping.map(loop.carried(), rolled.carried());
  for (uint64_t trip = 0; trip < schedule.period; ++trip) {
    schedule.enterPhase(loop, trips, trip, constants);
    emitTrip(loop, loop.induction().use_empty()
                       ? nullptr
                       : loop.buildOffset(builder, rolled.induction(),
                                          trips.offset(trip)));
  }
  Operation &yield = loop.body().back();
  builder.create(yield.getLoc(), yield.getName().getIdentifier(),
                 mapped(loop.carried()));
  mapping.map(loop.carried(), rolled->getResults());
}

void Unroller::emitTrip(CountedLoop loop, Value induction) {
  mapping.map(loop.induction(), induction);
  ++loopDepth;
  for (Operation &op : loop.body().without_terminator())
    emit(op);
  --loopDepth;
  constants.carry(loop.carried(), loop.yielded());
  mapping.map(loop.carried(), mapped(loop.yielded()));
}

void cbm::unroll(Operation *function, Policy policy) {
  Unroller(function->getContext(), policy).run(function->getRegion(0));
}
