//===- Relations.cpp - Bounds that follow from how values relate ----------===//
//
// Upstream's analysis takes each constraint that it meets for true, and
// integers for unbounded. So it is kept out of regions, which may not have run,
// and out of arithmetic that may wrap. Where it stops, it is given the ranges.
//
//===----------------------------------------------------------------------===//

#include "Bounds/Relations.h"

#include "Bounds/Counters.h"

#include "mlir/Dialect/Affine/IR/ValueBoundsOpInterfaceImpl.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Arith/IR/ValueBoundsOpInterfaceImpl.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/MemRef/IR/ValueBoundsOpInterfaceImpl.h"
#include "mlir/Interfaces/ValueBoundsOpInterface.h"

using namespace mlir;
using namespace cbm;
using presburger::BoundType;

/// Eliminating more variables than this can take exponential time.
static constexpr unsigned kMostValues = 12;

/// Whether the model of `op` says nothing false of the machine's integers. One
/// unknown index is taken not to be within a small number of overflow.
static bool isExact(Operation *op, Lookup lookup) {
  if (op->getNumRegions() != 0 || !isa<ValueBoundsOpInterface>(op))
    return false;
  if (auto query = dyn_cast<memref::DimOp>(op)) {
    auto type = dyn_cast<MemRefType>(query.getSource().getType());
    return type && uint64_t(query.getConstantIndex().value_or(-1)) <
                       uint64_t(type.getRank());
  }
  if (!isa_and_nonnull<arith::ArithDialect>(op->getDialect()))
    return true;
  if (!isa<arith::AddIOp, arith::SubIOp, arith::MulIOp>(op))
    return false;

  SmallVector<Interval, 2> operands;
  for (Value operand : op->getOperands()) {
    MaybeInterval range = lookup({operand});
    if (!range || (range->getConstantValue() && !isSmall(*range)))
      return false;
    operands.push_back(*range);
  }
  if (isa<arith::SubIOp>(op) ||
      cast<arith::ArithIntegerOverflowFlagsInterface>(op).hasNoSignedWrap())
    return true;
  if (isa<arith::AddIOp>(op))
    return isSmall(operands[0]) || isSmall(operands[1]);
  return isSmall(inferInterval(op->getResult(0), operands));
}

namespace {

class Query : ValueBoundsConstraintSet {
public:
  /// `asked` is not looked up, as its range is what is being worked out.
  Query(MLIRContext *context, Lookup lookup, Value asked = nullptr)
      : ValueBoundsConstraintSet(
            context,
            [this](Value value, std::optional<int64_t> dim,
                   ValueBoundsConstraintSet &) {
              return !visit({value, dim.value_or(Quantity::kInteger)});
            }),
        lookup(lookup), asked(asked) {}

  MaybeInterval rangeOf(Variable variable);

private:
  /// Adds what is known of `quantity`. Returns whether its model may add more.
  bool visit(Quantity quantity);
  void addCounter(const Counter &counter);
  void addExtremum(Operation *op);

  Lookup lookup;
  Value asked;
  unsigned visited = 0;
  bool isWaiting = false;
};

} // namespace

bool Query::visit(Quantity quantity) {
  Value value = quantity.value;
  if (value == asked)
    return true;
  MaybeInterval range = lookup(quantity);
  isWaiting |= !range;
  if (!range)
    return false;
  auto limit = [&](BoundType type, const APInt &number) {
    if (isSmall(number))
      addBound(type,
               quantity.isSize() ? getPos(value, quantity.dim) : getPos(value),
               getExpr(number.getSExtValue()));
  };
  limit(BoundType::LB, range->smin());
  // An upper bound is open.
  if (!range->smax().isMaxSignedValue())
    limit(BoundType::UB, range->smax() + 1);
  if (quantity.isSize() || ++visited > kMostValues)
    return false;

  if (std::optional<Counter> counter = findCounter(value))
    addCounter(*counter);
  Operation *op = value.getDefiningOp();
  if (op)
    addExtremum(op);
  return op && isExact(op, lookup);
}

void Query::addCounter(const Counter &counter) {
  if (counter.isUnsigned)
    return;
  auto exprsOf = [&](const Limits &limits) {
    SmallVector<AffineExpr> operands = llvm::map_to_vector(
        limits.operands, [&](Value operand) { return getExpr(operand); });
    unsigned dims = limits.map.getNumDims();
    return llvm::map_to_vector(limits.map.getResults(), [&](AffineExpr expr) {
      return expr.replaceDimsAndSymbols(ArrayRef(operands).take_front(dims),
                                        ArrayRef(operands).drop_front(dims));
    });
  };
  for (AffineExpr start : exprsOf(counter.lower))
    bound(counter.variable) >= start;
  for (AffineExpr end : exprsOf(counter.upper))
    bound(counter.variable) < end;
}

/// Upstream has no models of these.
void Query::addExtremum(Operation *op) {
  if (!isa<arith::MinSIOp, arith::MinUIOp, arith::MaxSIOp>(op))
    return;
  for (Value operand : op->getOperands()) {
    MaybeInterval range = lookup({operand});
    if (!range || (range->getConstantValue() && !isSmall(*range)))
      continue;
    if (isa<arith::MaxSIOp>(op))
      bound(op->getResult(0)) >= getExpr(operand);
    else if (isa<arith::MinSIOp>(op) || range->smin().isNonNegative())
      bound(op->getResult(0)) <= getExpr(operand);
  }
}

MaybeInterval Query::rangeOf(Variable variable) {
  int64_t column =
      populateConstraints(variable.getMap(), variable.getOperands());
  if (isWaiting)
    return std::nullopt;
  auto limit = [&](BoundType type, int64_t otherwise) {
    constexpr int64_t far = int64_t(1) << 40;
    std::optional<llvm::DynamicAPInt> found =
        cstr.getConstantBound(type, column);
    return found && *found > -far && *found < far ? int64_t(*found) : otherwise;
  };
  int64_t least = limit(BoundType::LB, INT64_MIN);
  int64_t most = limit(BoundType::UB, INT64_MAX);
  return least <= most ? between(least, most) : between(INT64_MIN, INT64_MAX);
}

MaybeInterval Relations::rangeOf(Quantity result, Lookup lookup) {
  Value value = result.value;
  bool isModelled = result.isSize() ? isa<MemRefType>(value.getType())
                                    : value.getType().isIndex();
  if (!isModelled || queriesLeft == 0 ||
      !isExact(value.getDefiningOp(), lookup))
    return result.any();
  --queriesLeft;
  Query query(value.getContext(), lookup, value);
  return result.isSize() ? query.rangeOf({value, result.dim})
                         : query.rangeOf(value);
}

MaybeInterval Relations::rangeOf(AffineMap map, ValueRange operands,
                                 Lookup lookup) {
  if (queriesLeft == 0)
    return between(INT64_MIN, INT64_MAX);
  --queriesLeft;
  return Query(map.getContext(), lookup).rangeOf({map, operands});
}

void cbm::addValueBoundsModels(DialectRegistry &registry) {
  affine::registerValueBoundsOpInterfaceExternalModels(registry);
  arith::registerValueBoundsOpInterfaceExternalModels(registry);
  memref::registerValueBoundsOpInterfaceExternalModels(registry);
}
