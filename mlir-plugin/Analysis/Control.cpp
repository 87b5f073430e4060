//===- Control.cpp - The loops and branches that expansion understands ----===//

#include "Analysis/Control.h"

#include "mlir/Dialect/Affine/Analysis/LoopAnalysis.h"
#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/IntegerSet.h"
#include "mlir/IR/Matchers.h"
#include "mlir/IR/RegionGraphTraits.h"
#include "llvm/ADT/PostOrderIterator.h"

using namespace mlir;
using namespace cbm;

SmallVector<Operation *> cbm::functionsIn(Operation *root) {
  SmallVector<Operation *> functions;
  root->walk<WalkOrder::PreOrder>([&](func::FuncOp function) {
    if (!function.isExternal())
      functions.push_back(function);
    return WalkResult::skip();
  });
  return functions;
}

SmallVector<Block *, 1> cbm::blocksInOrder(Region &region) {
  if (region.empty())
    return {};
  if (region.hasOneBlock())
    return {&region.front()};
  llvm::ReversePostOrderTraversal<Block *> order(&region.front());
  return {order.begin(), order.end()};
}

uint64_t cbm::countOps(Operation *op) {
  uint64_t count = 0;
  op->walk([&](Operation *) { ++count; });
  return count;
}

Operation *cbm::cloneAgain(OpBuilder &builder, Operation &op,
                           IRMapping &mapping) {
  // Cloning leaves out the block arguments that are mapped already.
  if (op.getNumRegions() != 0)
    op.walk([&](Block *block) {
      for (Value argument : block->getArguments())
        mapping.erase(argument);
    });
  return builder.clone(op, mapping);
}

bool cbm::isTransparent(Operation *op) {
  return op->getNumRegions() != 0 && !op->getDiscardableAttr(kRolledAttr) &&
         (isCountedLoop(op) || runsOneRegion(op) ||
          isa<scf::WhileOp, scf::ParallelOp, scf::ForallOp,
              affine::AffineParallelOp, memref::AllocaScopeOp>(op));
}

bool cbm::isCountedLoop(Operation *op) {
  return isa<scf::ForOp, affine::AffineForOp>(op);
}

bool cbm::isBranch(Operation *op) {
  return isa<scf::IfOp, scf::IndexSwitchOp, affine::AffineIfOp>(op);
}

bool cbm::runsOneRegion(Operation *op) {
  return isBranch(op) || isa<scf::ExecuteRegionOp>(op);
}

bool cbm::isYield(Operation *op) {
  return isa<scf::YieldOp, affine::AffineYieldOp>(op);
}

bool cbm::isJump(Operation *op) { return isa<cf::BranchOp>(op); }

OperandRange cbm::controlOperands(Operation *op) {
  return op->getOperands().drop_back(isCountedLoop(op) ? op->getNumResults()
                                                       : 0);
}

ValueRange cbm::yieldedBy(Region &region) {
  if (region.empty())
    return {};
  return region.front().back().getOperands();
}

static std::optional<SmallVector<int64_t, 2>>
evaluateMap(AffineMap map, ValueRange operands, ConstantEvaluator &constants) {
  if (map.isConstant())
    return SmallVector<int64_t, 2>(map.getConstantResults());
  SmallVector<Attribute, 4> inputs;
  for (Value operand : operands) {
    ConstantEvaluator::Bits bits = constants.evaluateBits(operand);
    if (!bits)
      return std::nullopt;
    inputs.push_back(IntegerAttr::get(operand.getType(), *bits));
  }
  SmallVector<int64_t, 2> results;
  map.partialConstantFold(inputs, &results);
  if (results.size() != map.getNumResults())
    return std::nullopt;
  return results;
}

static Region *takenRegionOf(affine::AffineIfOp branch,
                             ConstantEvaluator &constants) {
  IntegerSet set = branch.getIntegerSet();
  auto map = AffineMap::get(set.getNumDims(), set.getNumSymbols(),
                            set.getConstraints(), branch->getContext());
  SmallVector<Interval> ranges;
  if (auto values = evaluateMap(map, branch->getOperands(), constants)) {
    for (int64_t value : *values)
      ranges.push_back(between(value, value));
  } else {
    SmallVector<Span> operands;
    for (Value operand : branch->getOperands())
      if (std::optional<Span> span = constants.evaluateSpan(operand))
        operands.push_back(*span);
    if (operands.size() != branch->getNumOperands())
      return nullptr;
    for (AffineExpr constraint : set.getConstraints())
      ranges.push_back(intervalOf(constraint, set.getNumDims(), operands));
  }

  bool holds = true;
  for (auto [range, isEquality] : llvm::zip(ranges, set.getEqFlags())) {
    if (range.smax().isNegative() ||
        (isEquality && range.smin().isStrictlyPositive()))
      return &branch.getElseRegion();
    holds &=
        range.smin().isNonNegative() && (!isEquality || range.smax().isZero());
  }
  return holds ? &branch.getThenRegion() : nullptr;
}

Region *cbm::takenRegion(Operation *branch, ConstantEvaluator &constants) {
  if (auto ifOp = dyn_cast<affine::AffineIfOp>(branch))
    return takenRegionOf(ifOp, constants);

  std::optional<int64_t> selector = constants.evaluate(branch->getOperand(0));
  if (!selector)
    return nullptr;
  if (auto ifOp = dyn_cast<scf::IfOp>(branch))
    return *selector ? &ifOp.getThenRegion() : &ifOp.getElseRegion();
  auto switchOp = cast<scf::IndexSwitchOp>(branch);
  for (auto [value, region] :
       llvm::zip(switchOp.getCases(), switchOp.getCaseRegions()))
    if (value == *selector)
      return &region;
  return &switchOp.getDefaultRegion();
}

static std::optional<Trips> tripsBetween(const APInt &lower, const APInt &upper,
                                         const APInt &step, bool isUnsigned) {
  if (isUnsigned ? lower.uge(upper) : lower.sge(upper))
    return Trips{0, lower, step};
  if (isUnsigned ? step.isZero() : step.isNonPositive())
    return std::nullopt;
  APInt lastTrip = (upper - lower - 1).udiv(step);
  APInt last = lower + lastTrip * step;
  APInt end = last + step;
  if (isUnsigned ? end.ult(last) : end.slt(last))
    return std::nullopt;
  return Trips{lastTrip.getLimitedValue(UINT64_MAX - 1) + 1, lower, step};
}

static std::optional<Trips> tripsOf(scf::ForOp loop,
                                    ConstantEvaluator &constants) {
  ConstantEvaluator::Bits step = constants.evaluateBits(loop.getStep());
  if (!step)
    return std::nullopt;
  bool isUnsigned = loop.getUnsignedCmp();
  ConstantEvaluator::Bits lower = constants.evaluateBits(loop.getLowerBound());
  ConstantEvaluator::Bits upper = constants.evaluateBits(loop.getUpperBound());
  if (lower && upper)
    return tripsBetween(*lower, *upper, *step, isUnsigned);

  // A literal span will do if neither the bound nor the last step can wrap.
  auto sum = loop.getUpperBound().getDefiningOp<arith::AddIOp>();
  APInt span;
  if (!sum || !matchPattern(loop.getStep(), m_Constant()) ||
      sum.getLhs() != loop.getLowerBound() ||
      !matchPattern(sum.getRhs(), m_ConstantInt(&span)) ||
      !(isUnsigned ? sum.hasNoUnsignedWrap() : sum.hasNoSignedWrap()) ||
      step->isZero() || !span.urem(*step).isZero())
    return std::nullopt;
  std::optional<Trips> trips =
      tripsBetween(APInt::getZero(span.getBitWidth()), span, *step, isUnsigned);
  if (trips)
    trips->first = std::nullopt;
  return trips;
}

static std::optional<Trips> tripsOf(affine::AffineForOp loop,
                                    ConstantEvaluator &constants) {
  auto index = [](int64_t value) { return APInt(64, value, true); };
  AffineMap lowerMap = loop.getLowerBoundMap();
  AffineMap upperMap = loop.getUpperBoundMap();
  auto lower = evaluateMap(lowerMap, loop.getLowerBoundOperands(), constants);
  auto upper = evaluateMap(upperMap, loop.getUpperBoundOperands(), constants);
  APInt step = index(loop.getStepAsInt());
  if (lower && upper)
    return tripsBetween(index(*llvm::max_element(*lower)),
                        index(*llvm::min_element(*upper)), step, false);

  if (lowerMap.getNumResults() != 1 || upperMap.getNumResults() != 1)
    return std::nullopt;
  // A negative span comes back as a huge count.
  std::optional<uint64_t> count = affine::getConstantTripCount(loop);
  if (!count)
    return std::nullopt;
  return Trips{static_cast<int64_t>(*count) < 0 ? 0 : *count, {}, step};
}

std::optional<Trips> CountedLoop::trips(ConstantEvaluator &constants) const {
  if (auto loop = dyn_cast<scf::ForOp>(op))
    return tripsOf(loop, constants);
  return tripsOf(cast<affine::AffineForOp>(op), constants);
}

void CountedLoop::eraseInits(const llvm::BitVector &erased) const {
  SmallVector<Value> kept;
  for (auto [number, init] : llvm::enumerate(inits()))
    if (!erased[number])
      kept.push_back(init);
  if (auto loop = dyn_cast<scf::ForOp>(op))
    loop.getInitArgsMutable().assign(kept);
  else
    cast<affine::AffineForOp>(op).getInitsMutable().assign(kept);
}

Value CountedLoop::buildFirst(OpBuilder &builder,
                              const IRMapping &mapping) const {
  if (auto loop = dyn_cast<scf::ForOp>(op))
    return mapping.lookupOrDefault(loop.getLowerBound());
  auto loop = cast<affine::AffineForOp>(op);
  SmallVector<Value> operands;
  for (Value operand : loop.getLowerBoundOperands())
    operands.push_back(mapping.lookupOrDefault(operand));
  return affine::AffineApplyOp::create(builder, op->getLoc(),
                                       loop.getLowerBoundMap(), operands);
}

Value CountedLoop::buildOffset(OpBuilder &builder, Value base,
                               const APInt &offset) const {
  Location location = op->getLoc();
  if (offset.isZero())
    return base;
  if (isa<scf::ForOp>(op))
    return arith::AddIOp::create(
        builder, location, base,
        buildConstant(builder, location, base.getType(), offset));
  return affine::AffineApplyOp::create(
      builder, location,
      builder.getSingleDimShiftAffineMap(offset.getSExtValue()),
      ValueRange(base));
}

CountedLoop CountedLoop::buildLike(OpBuilder &builder, const Trips &trips,
                                   ValueRange inits) const {
  Location location = op->getLoc();
  APInt upper = *trips.at(trips.count);
  auto noBody = [](OpBuilder &, Location, Value, ValueRange) {};
  Operation *like;
  if (auto loop = dyn_cast<scf::ForOp>(op)) {
    SmallVector<Value, 3> bounds;
    for (const APInt &bits : {*trips.first, upper, trips.step})
      bounds.push_back(
          buildConstant(builder, location, induction().getType(), bits));
    like = scf::ForOp::create(builder, location, bounds[0], bounds[1],
                              bounds[2], inits, noBody, loop.getUnsignedCmp());
  } else {
    like = affine::AffineForOp::create(
        builder, location, trips.first->getSExtValue(), upper.getSExtValue(),
        trips.step.getSExtValue(), inits, noBody);
  }
  like->setDiscardableAttrs(op->getDiscardableAttrDictionary());
  return CountedLoop(like);
}

Value cbm::buildConstant(OpBuilder &builder, Location location, Type type,
                         const APInt &bits) {
  return arith::ConstantOp::create(builder, location,
                                   builder.getIntegerAttr(type, bits));
}
