//===- Rules.cpp - The range of one quantity, from those of its inputs ----===//

#include "Bounds/Rules.h"

#include "Analysis/Control.h"
#include "Analysis/IndexWidth.h"
#include "Bounds/Arithmetic.h"
#include "Bounds/Stated.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Interfaces/Utils/InferIntRangeCommon.h"
#include "llvm/ADT/SmallBitVector.h"

using namespace mlir;
using namespace cbm;

static MaybeInterval unite(const MaybeInterval &a, const MaybeInterval &b) {
  return a && b ? a->rangeUnion(*b) : a ? a : b;
}

static MaybeInterval both(const MaybeInterval &a, const MaybeInterval &b) {
  return a && b ? MaybeInterval(meet(*a, *b)) : std::nullopt;
}

Rules::Rules(const Calls &calls, Lookup lookup)
    : calls(calls), lookup(lookup),
      indexWidth(calls.calleesFirst.empty()
                     ? IndexType::kInternalStorageBitWidth
                     : indexWidthAt(calls.calleesFirst.front())),
      guards(dominance), relations(guards, dominance, lookup, indexWidth) {}

MaybeInterval Rules::rangeOf(Quantity quantity) {
  auto [value, dim, less] = quantity;
  if (less)
    return ofDifference(value, less);
  Interval possible = quantity.any();
  if (quantity.isSize()) {
    auto type = dyn_cast<BaseMemRefType>(value.getType());
    if (!type || (type.hasRank() && dim >= type.getRank()))
      return possible;
    if (type.hasRank() && !type.isDynamicDim(dim))
      return between(type.getDimSize(dim), type.getDimSize(dim));
    if (std::optional<int64_t> stated = statedBound(value, dim))
      possible = between(0, *stated);
  }

  MaybeInterval range = possible;
  if (auto sources = findSources(value, calls)) {
    range = ofJoin(*sources, dim);
    if (range && !quantity.isSize())
      range = meet(*range, ofSum(value).value_or(*range));
  } else if (auto result = dyn_cast<OpResult>(value)) {
    range = quantity.isSize() ? ofSize(result, dim) : ofResult(result);
  } else if (std::optional<Counter> counter = findCounter(value)) {
    range = ofCounter(*counter);
  }
  return both(possible, range);
}

MaybeInterval Rules::at(const Source &use) {
  MaybeInterval range = guards.rangeAt(use, lookup);
  if (!range || range->getConstantValue())
    return range;
  return both(range, relations.ofUse(use));
}

MaybeInterval Rules::at(OpFoldResult operand, Operation *user) {
  if (auto value = dyn_cast<Value>(operand))
    return at({value, user});
  return Interval::constant(
      cast<IntegerAttr>(cast<Attribute>(operand)).getValue());
}

MaybeInterval Rules::ofJoin(ArrayRef<Source> sources, int64_t dim) {
  MaybeInterval range;
  for (const Source &source : sources)
    range =
        unite(range, dim == Quantity::kInteger ? at(source)
                                               : lookup({source.value, dim}));
  return range;
}

MaybeInterval Rules::ofDifference(Value value, Value less) {
  auto cases = splitDifference(value, less, calls, dominance);
  if (!cases)
    return between(INT64_MIN, INT64_MAX);
  MaybeInterval range;
  for (const Case &each : *cases) {
    range = unite(range, relations.ofCase(each));
    if (range && !isSmall(range->smin()) && !isSmall(range->smax()))
      return between(INT64_MIN, INT64_MAX);
  }
  return range;
}

/// What a division leaves. This holds even if the product in it wraps.
static Interval remainderOf(Binary::Kind division, const Interval &divisor) {
  unsigned width = divisor.smin().getBitWidth();
  if (division == Binary::DivU)
    return Interval::fromUnsigned(APInt::getZero(width), divisor.umax() - 1);
  if (divisor.smin().isNegative() || divisor.smax().isZero())
    return Interval::maxRange(width);
  APInt most = divisor.smax() - 1;
  return Interval::fromSigned(
      division == Binary::DivS ? -most : APInt::getZero(width), most);
}

MaybeInterval Rules::ofResult(OpResult result) {
  Operation *op = result.getOwner();
  if (auto query = dyn_cast<memref::DimOp>(op))
    return ofQuery(query.getSource(), query.getConstantIndex());
  if (auto parts = dyn_cast<memref::ExtractStridedMetadataOp>(op))
    for (auto [dim, size] : llvm::enumerate(parts.getSizes()))
      if (size == result)
        return ofQuery(parts.getSource(), dim);
  if (isa<affine::AffineApplyOp, affine::AffineMinOp, affine::AffineMaxOp>(op))
    return ofLimits(
        {op->getAttrOfType<AffineMapAttr>("map").getValue(), op->getOperands()},
        isa<affine::AffineMinOp>(op) ? Extremum::Least : Extremum::Greatest,
        op);
  if (!isa<InferIntRangeInterface>(op) || op->getNumRegions() != 0)
    return relations.ofResult({result});

  SmallVector<Interval> operands;
  for (Value operand : op->getOperands())
    if (MaybeInterval range = operand.getType().isIntOrIndex()
                                  ? at(operand, op)
                                  : anyOf(operand.getType()))
      operands.push_back(*range);
  if (operands.size() != op->getNumOperands())
    return std::nullopt;
  Interval inferred = inferInterval(result, operands, indexWidth);
  if (inferred.getConstantValue())
    return inferred;
  if (std::optional<Binary> division = matchRemainder(result)) {
    MaybeInterval divisor = at(division->right, op);
    if (!divisor)
      return std::nullopt;
    inferred = meet(inferred, remainderOf(division->kind, *divisor));
  }
  return both(inferred, relations.ofResult({result}));
}

/// A size of `buffer`, or any of them if `dim` is not known.
MaybeInterval Rules::ofQuery(Value buffer, std::optional<int64_t> dim) {
  if (dim && *dim >= 0)
    return lookup({buffer, *dim});
  auto type = dyn_cast<MemRefType>(buffer.getType());
  if (!type || type.getRank() == 0)
    return between(0, INT64_MAX);
  MaybeInterval range;
  for (int64_t each = 0; each < type.getRank(); ++each)
    range = unite(range, lookup({buffer, each}));
  return range;
}

MaybeInterval Rules::ofSize(OpResult buffer, int64_t dim) {
  Operation *op = buffer.getOwner();
  if (isa<memref::CastOp, memref::MemorySpaceCastOp, memref::AssumeAlignmentOp>(
          op))
    return lookup({op->getOperand(0), dim});
  if (auto view = dyn_cast<memref::TransposeOp>(op))
    return lookup({view.getIn(), view.getPermutation().getDimPosition(dim)});
  if (auto view = dyn_cast<memref::ReinterpretCastOp>(op))
    return at(view.getMixedSizes()[dim], op);
  if (auto view = dyn_cast<memref::ExpandShapeOp>(op))
    for (auto [whole, group] : llvm::enumerate(view.getReassociationIndices()))
      if (llvm::is_contained(group, dim))
        return both(at(view.getMixedOutputShape()[dim], op),
                    ofShare(buffer, dim, group, int64_t(whole)));
  if (auto view = dyn_cast<memref::ReshapeOp>(op)) {
    auto from = dyn_cast<MemRefType>(view.getSource().getType());
    auto to = dyn_cast<MemRefType>(buffer.getType());
    if (from && to)
      return ofShare(buffer, dim, llvm::to_vector(llvm::seq(to.getRank())),
                     llvm::to_vector(llvm::seq(from.getRank())));
  }
  if (auto grown = dyn_cast<memref::ReallocOp>(op))
    return at(grown.getDynamicResultSize(), op);
  if (isa<memref::AllocOp, memref::AllocaOp, memref::ViewOp>(op)) {
    unsigned first = isa<memref::ViewOp>(op) ? 2 : 0;
    auto type = cast<MemRefType>(buffer.getType());
    return at(op->getOperand(first + type.getDynamicDimIndex(dim)), op);
  }
  if (auto view = dyn_cast<memref::SubViewOp>(op)) {
    llvm::SmallBitVector kept = ~view.getDroppedDims();
    int64_t from = *std::next(kept.set_bits_begin(), dim);
    MaybeInterval size = at(view.getMixedSizes()[from], op);
    MaybeInterval stride = at(view.getMixedStrides()[from], op);
    MaybeInterval whole = lookup({view.getSource(), from});
    if (!size || !stride || !whole)
      return std::nullopt;
    // A subview is in bounds, but a stride of 0 repeats an element at will.
    if (stride->umin().isZero())
      return size;
    return meet(*size, between(0, whole->smax().getSExtValue()));
  }
  if (auto view = dyn_cast<memref::CollapseShapeOp>(op))
    return ofProduct(view.getSrc(), view.getReassociationIndices()[dim]);
  return relations.ofResult({buffer, dim});
}

MaybeInterval Rules::ofProduct(Value buffer, ArrayRef<int64_t> dims) {
  Interval product = between(1, 1);
  for (int64_t dim : dims) {
    MaybeInterval size = lookup({buffer, dim});
    if (!size)
      return std::nullopt;
    product =
        intrange::inferMul({product, *size}, intrange::OverflowFlags::Nsw);
  }
  return product;
}

/// For one of a `group` of dimensions of `view`, which together have as many
/// elements as `sourceDims` of its source.
MaybeInterval Rules::ofShare(OpResult view, int64_t dim,
                             ArrayRef<int64_t> group,
                             ArrayRef<int64_t> sourceDims) {
  MaybeInterval total = ofProduct(view.getOwner()->getOperand(0), sourceDims);
  if (!total)
    return std::nullopt;
  int64_t most = total->smax().getSExtValue();
  for (int64_t other : group) {
    int64_t size = cast<MemRefType>(view.getType()).getDimSize(other);
    if (size > 0)
      most /= size;
    // Beside a dimension that is empty, this one may have any size.
    else if (other != dim && !total->smin().isStrictlyPositive())
      return between(0, INT64_MAX);
  }
  return between(0, isSmall(total->smax()) ? most : INT64_MAX);
}

MaybeInterval Rules::ofLimits(const Limits &limits, Extremum which,
                              Operation *user) {
  SmallVector<Interval> operands;
  for (Value operand : limits.operands)
    if (MaybeInterval range = at(operand, user))
      operands.push_back(*range);
  if (operands.size() != limits.operands.size())
    return std::nullopt;

  MaybeInterval extremum;
  for (auto [number, expr] : llvm::enumerate(limits.map.getResults())) {
    MaybeInterval range = intervalOf(expr, limits.map.getNumDims(), operands);
    if (isa<AffineBinaryOpExpr>(expr) && !range->getConstantValue())
      range = both(range,
                   relations.ofExpression(
                       {limits.map.getSubMap(number), limits.operands}, user));
    if (!range)
      return std::nullopt;
    if (!extremum)
      extremum = range;
    else if (which == Extremum::Least)
      extremum = intrange::inferMinS({*extremum, *range});
    else
      extremum = intrange::inferMaxS({*extremum, *range});
  }
  return extremum.value_or(between(INT64_MIN, INT64_MAX));
}

MaybeInterval Rules::ofCounter(const Counter &counter) {
  Operation *loop =
      cast<BlockArgument>(counter.variable).getOwner()->getParentOp();
  MaybeInterval lower = ofLimits(counter.lower, Extremum::Greatest, loop);
  MaybeInterval upper = ofLimits(counter.upper, Extremum::Least, loop);
  MaybeInterval step = at(counter.step, loop);
  if (!lower || !upper || !step)
    return std::nullopt;

  bool isSigned = !counter.isUnsigned;
  APInt first = isSigned ? lower->smin() : lower->umin();
  APInt end = isSigned ? upper->smax() : upper->umax();
  if (isSigned ? end.sle(first) : end.ule(first))
    return Interval::constant(first);
  APInt last = end - 1;
  std::optional<APInt> stride = step->getConstantValue();
  // Where an unsigned count passes the sign bit depends on the index's width.
  bool isRegular = isSigned || end.isNonNegative() || indexWidth == 64 ||
                   !counter.variable.getType().isIndex();
  if (stride && stride->isStrictlyPositive() && lower->getConstantValue() &&
      isRegular)
    last -= (last - first).urem(*stride);

  // The lowered loop goes on after a step that wraps around.
  bool wraps = false;
  (void)(isSigned ? last.sadd_ov(step->smax(), wraps)
                  : last.uadd_ov(step->umax(), wraps));
  Interval any = anyOf(counter.variable.getType());
  if (wraps && !counter.variable.getType().isIndex())
    return Interval::range(isSigned ? any.smin() : any.umin(), end - 1,
                           isSigned);
  return Interval::range(first, last, isSigned);
}

std::optional<int64_t> Rules::mostTrips(const Counter &counter) {
  if (counter.isUnsigned || !counter.variable.getType().isIndex())
    return INT64_MAX;
  Operation *loop =
      cast<BlockArgument>(counter.variable).getOwner()->getParentOp();
  MaybeInterval span = ofLimits(counter.spans(), Extremum::Least, loop);
  MaybeInterval step = at(counter.step, loop);
  if (!span || !step)
    return std::nullopt;
  if (span->smax().isNonPositive())
    return 0;
  if (!isSmall(span->smax()))
    return INT64_MAX;
  return llvm::divideCeilSigned(
      span->smax().getSExtValue(),
      std::max<int64_t>(step->smin().getSExtValue(), 1));
}

/// What is known of an index that each trip of a counted loop adds to. Nothing
/// says here that `carried` has no bound of this kind yet.
MaybeInterval Rules::ofSum(Value carried) {
  auto argument = dyn_cast<BlockArgument>(carried);
  Operation *op =
      argument ? argument.getOwner()->getParentOp() : carried.getDefiningOp();
  if (!isCountedLoop(op) || !carried.getType().isIndex())
    return std::nullopt;
  CountedLoop loop(op);
  unsigned number = argument ? argument.getArgNumber() - 1
                             : cast<OpResult>(carried).getResultNumber();
  auto sum = loop.yielded()[number].getDefiningOp<arith::AddIOp>();
  Value old = loop.carried()[number];
  if (!sum || (sum.getLhs() == old) == (sum.getRhs() == old))
    return std::nullopt;

  MaybeInterval start = at(loop.inits()[number], op);
  MaybeInterval added =
      at(sum.getLhs() == old ? sum.getRhs() : sum.getLhs(), sum);
  std::optional<int64_t> trips = mostTrips(countersOf(op).front());
  if (!start || !added || !trips)
    return std::nullopt;
  int64_t done = argument ? std::max<int64_t>(*trips - 1, 0) : *trips;
  return wrappedToIndex(
      intrange::inferAdd(
          {*start, intrange::inferMul({*added, between(0, done)})}),
      indexWidth);
}
