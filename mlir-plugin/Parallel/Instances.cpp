//===- Instances.cpp - Tells each instance which slice is its own ---------===//

#include "Parallel/Instances.h"
#include "Dialects/Movable.h"
#include "Parallel/Stack.h"

#include "mlir/Conversion/AffineToStandard/AffineToStandard.h"
#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/IntegerSet.h"
#include "mlir/Transforms/DialectConversion.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;

namespace {

/// Builds arithmetic on indices, and folds what it can.
struct Indices {
  Value of(OpFoldResult index) const {
    return getValueOrCreateConstantIndexOp(builder, loc, index);
  }
  OpFoldResult constant(int64_t number) const {
    return builder.getIndexAttr(number);
  }

  /// Leaves behind no constant that folding made needless.
  template <typename Op>
  OpFoldResult apply(OpFoldResult left, OpFoldResult right) const {
    Block::iterator end = builder.getInsertionPoint();
    Block *block = builder.getBlock();
    Operation *before = end == block->begin() ? nullptr : &*std::prev(end);
    Value first = of(left), second = of(right);
    OpFoldResult result =
        getAsOpFoldResult(builder.createOrFold<Op>(loc, first, second));
    for (Operation &made : llvm::make_early_inc_range(llvm::make_range(
             before ? std::next(before->getIterator()) : block->begin(), end)))
      if (isa<arith::ConstantOp>(made) && made.use_empty())
        made.erase();
    return result;
  }

  OpFoldResult add(OpFoldResult a, OpFoldResult b) const {
    return apply<arith::AddIOp>(a, b);
  }
  OpFoldResult subtract(OpFoldResult a, OpFoldResult b) const {
    return apply<arith::SubIOp>(a, b);
  }
  OpFoldResult multiply(OpFoldResult a, OpFoldResult b) const {
    return apply<arith::MulIOp>(a, b);
  }
  OpFoldResult divide(OpFoldResult a, OpFoldResult b) const {
    return apply<arith::DivUIOp>(a, b);
  }

  /// The greatest of `limits`, which is where a counter starts.
  OpFoldResult greatest(const Limits &limits) const {
    if (limits.map.isSingleConstant())
      return constant(limits.map.getSingleConstantResult());
    if (limits.map.isIdentity() && limits.operands.size() == 1 &&
        limits.map.getNumResults() == 1)
      return limits.operands.front();
    return builder.createOrFold<affine::AffineMaxOp>(loc, limits.map,
                                                     limits.operands);
  }

  OpBuilder &builder;
  Location loc;
};

/// One dimension of an `scf` loop.
struct Dimension {
  OpFoldResult first, step, trips;
};

} // namespace

/// Counts in the order of the instances, as if each dimension made its most
/// trips.
static Value linearize(const ParallelLoop &loop, OpBuilder &builder) {
  builder.setInsertionPointToStart(&loop.op->getRegion(0).front());
  Indices indices{builder, loop.op->getLoc()};
  OpFoldResult number = indices.constant(0);
  for (auto [counter, trips] : llvm::zip(countersOf(loop.op), loop.trips)) {
    OpFoldResult trip = indices.divide(
        indices.subtract(counter.variable, indices.greatest(counter.lower)),
        counter.step);
    number =
        indices.add(indices.multiply(number, indices.constant(trips)), trip);
  }
  return indices.of(number);
}

/// The counter of a chunk is no affine dimension, so the loop and the affine
/// operations in it are lowered, as `--lower-affine` would.
static Operation *lowerAffine(Operation *loop) {
  MLIRContext *context = loop->getContext();
  RewritePatternSet patterns(context);
  populateAffineToStdConversionPatterns(patterns);
  populateAffineToVectorConversionPatterns(patterns);
  ConversionTarget target(*context);
  target.markUnknownOpDynamicallyLegal([](Operation *op) {
    return !isa_and_nonnull<affine::AffineDialect>(op->getDialect()) ||
           isa<affine::AffineLinearizeIndexOp,
               affine::AffineDelinearizeIndexOp>(op);
  });
  Operation *next = loop->getNextNode();
  if (failed(applyPartialConversion(loop, target, std::move(patterns))))
    llvm::report_fatal_error("cbm: a loop that canChunk did not lower");
  return next->getPrevNode();
}

/// Upstream lowers only divisors that are positive, and only reductions that
/// have an identity and an `arith` operation.
static bool canLower(Operation *op) {
  if (auto loop = dyn_cast<affine::AffineParallelOp>(op)) {
    if (loop.getNumDims() == 0)
      return false;
    for (auto [kind, type] :
         llvm::zip(loop.getReductions(), loop.getResultTypes()))
      if (!type.isSignlessIntOrFloat() ||
          cast<IntegerAttr>(kind).getInt() ==
              int64_t(arith::AtomicRMWKind::assign))
        return false;
  }
  bool hasBadDivisor = false;
  auto check = [&](AffineExpr expr) {
    auto binary = dyn_cast<AffineBinaryOpExpr>(expr);
    if (!binary || expr.getKind() == AffineExprKind::Add ||
        expr.getKind() == AffineExprKind::Mul)
      return;
    auto divisor = dyn_cast<AffineConstantExpr>(binary.getRHS());
    hasBadDivisor |= divisor && divisor.getValue() <= 0;
  };
  op->getAttrDictionary().walk(
      [&](AffineMapAttr map) { map.getValue().walkExprs(check); },
      [&](IntegerSetAttr set) {
        for (AffineExpr constraint : set.getValue().getConstraints())
          constraint.walk(check);
      });
  return !hasBadDivisor;
}

/// The operations of the loop's body that `reducer` depends on, in their order.
/// Nothing if what they give may differ from one instance to the next.
static std::optional<SmallVector<Operation *>> findInvariants(Region &reducer) {
  Block *body = reducer.getParentOp()->getBlock();
  llvm::SetVector<Value> values;
  getUsedValuesDefinedAbove(reducer, values);
  llvm::SetVector<Operation *> found;
  for (size_t next = 0; next < values.size(); ++next) {
    Value value = values[next];
    if (value.getParentBlock() != body)
      continue;
    Operation *op = value.getDefiningOp();
    if (!op || op->getNumRegions() != 0 || !isMovable(op) ||
        !isMemoryEffectFree(op))
      return std::nullopt;
    found.insert(op);
    values.insert_range(op->getOperands());
  }
  SmallVector<Operation *> ordered(found.getArrayRef());
  llvm::sort(ordered,
             [](Operation *a, Operation *b) { return a->isBeforeInBlock(b); });
  return ordered;
}

/// The reducer that joins the chunks stands outside their instances, so it gets
/// its own copy of what it took from the body.
static void isolate(Region &reducer) {
  std::optional<SmallVector<Operation *>> invariants = findInvariants(reducer);
  if (!invariants)
    llvm::report_fatal_error("cbm: a reducer that canChunk took has changed");
  OpBuilder builder(reducer);
  IRMapping copies;
  for (Operation *op : *invariants)
    builder.clone(*op, copies);
  for (Operation *op : *invariants)
    for (Value result : op->getResults())
      replaceAllUsesInRegionWith(result, copies.lookup(result), reducer);
}

bool cbm::canChunk(Operation *loop) {
  if (auto parallel = dyn_cast<scf::ParallelOp>(loop))
    return llvm::all_of(
        parallel.getBody()->getTerminator()->getRegions(),
        [](Region &reducer) { return findInvariants(reducer).has_value(); });
  if (!isa<affine::AffineParallelOp>(loop))
    return loop->getNumResults() == 0;
  bool canLowerAll = true;
  loop->walk([&](Operation *op) { canLowerAll &= canLower(op); });
  return canLowerAll;
}

static SmallVector<Dimension> measure(Operation *loop, Indices indices) {
  SmallVector<Dimension> dimensions;
  for (const Counter &counter : countersOf(loop)) {
    OpFoldResult first = indices.greatest(counter.lower);
    OpFoldResult span = indices.subtract(
        indices.apply<arith::MaxSIOp>(indices.greatest(counter.upper), first),
        first);
    OpFoldResult rounding = indices.subtract(counter.step, indices.constant(1));
    dimensions.push_back(
        {first, counter.step,
         indices.divide(indices.add(span, rounding), counter.step)});
  }
  return dimensions;
}

/// The counters of instance `number`.
static SmallVector<Value> delinearize(OpFoldResult number,
                                      ArrayRef<Dimension> dimensions,
                                      Indices indices) {
  SmallVector<Value> counters(dimensions.size());
  for (size_t dim = dimensions.size(); dim-- > 0;) {
    auto [first, step, trips] = dimensions[dim];
    OpFoldResult trip = number;
    if (dim != 0) {
      trip = indices.apply<arith::RemUIOp>(number, trips);
      number = indices.divide(number, trips);
    }
    counters[dim] =
        indices.of(indices.add(indices.multiply(trip, step), first));
  }
  return counters;
}

/// Makes `turns` reduce what its instances give to `reduce`, and `reduce` take
/// the result. A reduction's initial value need not be its identity, so the
/// first instance starts the partial result.
static void reduceInTurn(scf::ReduceOp reduce, scf::ForOp turns,
                         OpBuilder &builder) {
  Location loc = reduce.getLoc();
  Value isFirst =
      arith::CmpIOp::create(builder, loc, arith::CmpIPredicate::eq,
                            turns.getInductionVar(), turns.getLowerBound());
  auto choice = scf::IfOp::create(builder, loc, turns.getResultTypes(), isFirst,
                                  /*withElseRegion=*/true);
  scf::YieldOp::create(builder, loc, choice.getResults());

  builder.setInsertionPointToEnd(choice.thenBlock());
  scf::YieldOp::create(builder, loc, reduce.getOperands());
  builder.setInsertionPointToEnd(choice.elseBlock());
  SmallVector<Value> combined;
  for (auto [region, partial, given] :
       llvm::zip_equal(reduce.getReductions(), turns.getRegionIterArgs(),
                       reduce.getOperands())) {
    IRMapping mapping;
    mapping.map(region.getArgument(0), partial);
    mapping.map(region.getArgument(1), given);
    for (Operation &op : region.front().without_terminator())
      builder.clone(op, mapping);
    combined.push_back(
        mapping.lookupOrDefault(region.front().back().getOperand(0)));
  }
  scf::YieldOp::create(builder, loc, combined);
  reduce->setOperands(turns.getResults());
}

/// A loop of the kind of `old`, with `count` instances and no operation in it.
static Operation *buildLike(Operation *old, OpFoldResult count,
                            Indices indices) {
  Operation *loop;
  if (auto parallel = dyn_cast<scf::ParallelOp>(old)) {
    Value zero = indices.of(indices.constant(0)), end = indices.of(count);
    Value one = indices.of(indices.constant(1));
    loop = scf::ParallelOp::create(indices.builder, indices.loc, zero, end, one,
                                   parallel.getInitVals());
  } else {
    loop = scf::ForallOp::create(indices.builder, indices.loc, ArrayRef(count),
                                 ValueRange(), std::nullopt);
  }
  loop->setDiscardableAttrs(old->getDiscardableAttrDictionary());
  loop->getRegion(0).front().clear();
  return loop;
}

/// No chunk is empty, and their lengths differ by one at most.
static Operation *chunk(Operation *old, uint64_t threads, OpBuilder &builder) {
  llvm::for_each(old->getRegion(0).front().back().getRegions(), isolate);
  builder.setInsertionPoint(old);
  Indices indices{builder, old->getLoc()};
  SmallVector<Dimension> dimensions = measure(old, indices);
  OpFoldResult total = indices.constant(1), most = indices.constant(threads);
  for (const Dimension &dimension : dimensions)
    total = indices.multiply(total, dimension.trips);
  OpFoldResult length = indices.divide(total, most);
  OpFoldResult longer = indices.apply<arith::RemUIOp>(total, most);
  Operation *loop =
      buildLike(old, indices.apply<arith::MinUIOp>(total, most), indices);

  Block &body = old->getRegion(0).front(), &outer = loop->getRegion(0).front();
  builder.setInsertionPointToEnd(&outer);
  auto startOf = [&](OpFoldResult number) {
    OpFoldResult even = indices.multiply(number, length);
    return indices.of(
        indices.add(even, indices.apply<arith::MinUIOp>(number, longer)));
  };
  Value number = outer.getArgument(0), begin = startOf(number);
  Value end = startOf(indices.add(number, indices.constant(1)));
  auto turns = scf::ForOp::create(
      builder, indices.loc, begin, end, indices.of(indices.constant(1)),
      loop->getOperands().take_back(loop->getNumResults()),
      [](OpBuilder &, Location, Value, ValueRange) {});

  builder.setInsertionPointToEnd(turns.getBody());
  for (auto [counter, value] :
       llvm::zip_equal(body.getArguments(), delinearize(turns.getInductionVar(),
                                                        dimensions, indices)))
    counter.replaceAllUsesWith(value);
  Operation *terminator = body.getTerminator();
  terminator->moveAfter(turns);
  turns.getBody()->getOperations().splice(turns.getBody()->end(),
                                          body.getOperations());
  if (loop->getNumResults() != 0)
    reduceInTurn(cast<scf::ReduceOp>(terminator), turns, builder);
  else
    scf::YieldOp::create(builder, indices.loc);
  releaseStackAtEnd(*turns.getBody());

  old->replaceAllUsesWith(loop);
  old->erase();
  builder.setInsertionPoint(turns);
  return loop;
}

Value cbm::numberInstances(ParallelLoop &loop, OpBuilder &builder) {
  if (!loop.needsChunks())
    return linearize(loop, builder);
  if (isa<affine::AffineParallelOp>(loop.op))
    loop.op = lowerAffine(loop.op);
  loop.op = chunk(loop.op, loop.threads, builder);
  return loop.op->getRegion(0).getArgument(0);
}
