//===- Constraints.cpp - Linear facts about the integers at one place -----===//
//
// Upstream's analysis takes each constraint that it meets for true, and
// integers for unbounded. So it is kept out of regions, which may not have run,
// and out of arithmetic that may wrap. Where it stops, it is given the ranges.
//
//===----------------------------------------------------------------------===//

#include "Bounds/Constraints.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/IR/IntegerSet.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;
using namespace cbm;
using arith::CmpIPredicate;
using presburger::BoundType;

/// Eliminating more variables than these can take exponential time.
static constexpr unsigned kMostValues = 12;
static constexpr unsigned kMostValuesOfPremise = 3;

bool cbm::hasTrustedModel(Operation *op) {
  if (op->getNumRegions() != 0 || !isa<ValueBoundsOpInterface>(op))
    return false;
  if (auto query = dyn_cast<memref::DimOp>(op)) {
    auto type = dyn_cast<MemRefType>(query.getSource().getType());
    return type && uint64_t(query.getConstantIndex().value_or(-1)) <
                       uint64_t(type.getRank());
  }
  return !isa_and_nonnull<arith::ArithDialect>(op->getDialect());
}

/// The other factor, and the constant, if `value` is a product with one.
static std::optional<std::pair<Value, APInt>> matchScaled(Value value) {
  std::optional<Binary> product = matchBinary(value);
  APInt factor;
  if (!product || product->kind != Binary::Mul)
    return std::nullopt;
  if (matchPattern(product->right, m_ConstantInt(&factor)))
    return {{product->left, factor}};
  if (matchPattern(product->left, m_ConstantInt(&factor)))
    return {{product->right, factor}};
  return std::nullopt;
}

static bool mayOverflow(Binary::Kind kind, const Interval &left,
                        const Interval &right, unsigned width) {
  auto apply = kind == Binary::Add   ? &APInt::sadd_ov
               : kind == Binary::Sub ? &APInt::ssub_ov
                                     : &APInt::smul_ov;
  bool overflows = false;
  for (const APInt &a : {left.smin(), left.smax()})
    for (const APInt &b : {right.smin(), right.smax()})
      if (!overflows)
        (void)(a.truncSSat(width).*apply)(b.truncSSat(width), overflows);
  return overflows;
}

/// The manual's assumption: an unknown index does not overflow when a small
/// number is added to it, or another index is subtracted from it. Lowered
/// affine code subtracts by adding a product with a negative constant.
static bool isAssumedExact(Value result, const Binary &binary,
                           const Interval &left, const Interval &right,
                           unsigned width) {
  // 41 bits of 64, and as large a share of a narrower index.
  auto isSlight = [bits = width * 41 / 64](const Interval &range) {
    return range.smin().isSignedIntN(bits) && range.smax().isSignedIntN(bits);
  };
  auto isHuge = [&](const Interval &range) {
    return range.getConstantValue() && !isSlight(range);
  };
  auto isNegated = [&](Value value) {
    auto scaled = matchScaled(value);
    return scaled && scaled->second.isNegative() &&
           isSlight(Interval::constant(scaled->second));
  };
  if (!result.getType().isIndex() || isHuge(left) || isHuge(right))
    return false;
  if (binary.kind == Binary::Mul) {
    auto scaled = matchScaled(result);
    return scaled && scaled->second.isAllOnes();
  }
  return binary.kind == Binary::Sub || isSlight(left) || isSlight(right) ||
         isNegated(binary.left) || isNegated(binary.right);
}

Constraints::Constraints(MLIRContext *context, Lookup lookup,
                         unsigned indexWidth, Value asked)
    : ValueBoundsConstraintSet(context,
                               [this](Value value, std::optional<int64_t> dim,
                                      ValueBoundsConstraintSet &) {
                                 return !visit(
                                     {value, dim.value_or(Quantity::kInteger)});
                               }),
      lookup(lookup), indexWidth(indexWidth), asked(asked), zero(addColumn()),
      valuesLeft(kMostValues) {
  addBound(BoundType::EQ, positionOf(zero), getExpr(0));
}

AffineExpr Constraints::addColumn() {
  return getPosExpr(insert(/*isSymbol=*/true));
}

int64_t Constraints::positionOf(AffineExpr column) const {
  return cstr.getNumDimVars() + cast<AffineSymbolExpr>(column).getPosition();
}

void Constraints::requireAtMost(AffineExpr less, AffineExpr more) {
  addBound(BoundType::LB, positionOf(zero), less - more);
}

void Constraints::requireEqual(AffineExpr a, AffineExpr b) {
  addBound(BoundType::EQ, positionOf(zero), a - b);
}

void Constraints::requireWithin(AffineExpr expr, const Interval &range) {
  if (isSmall(range.smin()))
    requireAtMost(getExpr(range.smin().getSExtValue()), expr);
  if (isSmall(range.smax()))
    requireAtMost(expr, getExpr(range.smax().getSExtValue()));
}

MaybeInterval Constraints::read(Quantity quantity) {
  MaybeInterval range = lookup(quantity);
  isWaiting |= !range;
  return range;
}

unsigned Constraints::widthOf(Value value) const {
  return value.getType().isIndex() ? indexWidth
                                   : value.getType().getIntOrFloatBitWidth();
}

AffineExpr Constraints::exprOf(Quantity quantity) {
  Value value = quantity.value;
  if (quantity.isSize())
    return getExpr(value, quantity.dim);
  APInt constant;
  bool isConstant = matchPattern(value, m_ConstantInt(&constant));
  if (isConstant && isSmall(constant) && constant.isSignedIntN(widthOf(value)))
    return getExpr(constant.getSExtValue());
  if (!isConstant && value.getType().isIndex())
    return getExpr(value);
  AffineExpr &column = columns[value];
  if (!column) {
    column = addColumn();
    if (!isConstant)
      unvisited.push_back(value);
  }
  return column;
}

SmallVector<AffineExpr> Constraints::exprsOf(const Limits &limits) {
  SmallVector<AffineExpr> operands = llvm::map_to_vector(
      limits.operands, [&](Value operand) { return exprOf({operand}); });
  addDifferences(limits.operands);
  unsigned dims = limits.map.getNumDims();
  return llvm::map_to_vector(limits.map.getResults(), [&](AffineExpr expr) {
    return expr.replaceDimsAndSymbols(ArrayRef(operands).take_front(dims),
                                      ArrayRef(operands).drop_front(dims));
  });
}

void Constraints::explore() {
  for (processWorklist(); !unvisited.empty(); processWorklist())
    for (Value value : std::exchange(unvisited, {}))
      visit({value});
}

bool Constraints::visit(Quantity quantity) {
  Value value = quantity.value;
  reached.insert(value);
  if (value != asked) {
    MaybeInterval range = read(quantity);
    if (!range)
      return false;
    requireWithin(exprOf(quantity), *range);
    if (quantity.isSize() || valuesLeft == 0)
      return false;
    --valuesLeft;
  }

  Operation *op = value.getDefiningOp();
  if (std::optional<Counter> counter = findCounter(value))
    addCounter(*counter);
  else if (std::optional<Binary> binary = matchBinary(value))
    addBinary(value, *binary);
  else if (std::optional<Conversion> conversion = matchConversion(value))
    addConversion(value, *conversion);
  else if (isa_and_nonnull<affine::AffineApplyOp, affine::AffineMinOp,
                           affine::AffineMaxOp>(op))
    addDifferences(op->getOperands());
  return op && hasTrustedModel(op);
}

void Constraints::addCounter(const Counter &counter) {
  if (counter.isUnsigned)
    return;
  AffineExpr variable = exprOf({counter.variable});
  // Any other counter may step past the end of its type, and go on.
  if (counter.variable.getType().isIndex())
    for (AffineExpr start : exprsOf(counter.lower))
      requireAtMost(start, variable);
  for (AffineExpr end : exprsOf(counter.upper))
    requireAtMost(variable + 1, end);
}

void Constraints::addBinary(Value result, const Binary &binary) {
  MaybeInterval left = read({binary.left}), right = read({binary.right});
  if (!left || !right)
    return;
  AffineExpr whole = exprOf({result});
  if (binary.isExtremum()) {
    // An unsigned order is the signed one below a number that is not negative.
    bool areNatural =
        left->smin().isNonNegative() && right->smin().isNonNegative();
    for (const auto &[operand, range] :
         {std::pair(binary.left, *left), std::pair(binary.right, *right)})
      if (binary.kind == Binary::MinS ||
          (binary.kind == Binary::MinU && range.smin().isNonNegative()))
        requireAtMost(whole, exprOf({operand}));
      else if (binary.kind == Binary::MaxS ||
               (binary.kind == Binary::MaxU && areNatural))
        requireAtMost(exprOf({operand}), whole);
    return;
  }
  if (binary.kind > Binary::Mul ||
      (!binary.neverWraps &&
       mayOverflow(binary.kind, *left, *right, widthOf(result)) &&
       !isAssumedExact(result, binary, *left, *right, indexWidth)))
    return;

  if (binary.kind == Binary::Sub) {
    AffineExpr first = exprOf({binary.left});
    requireEqual(whole, first - exprOf({binary.right}));
    return addDifference(binary.left, binary.right);
  }
  if (binary.kind == Binary::Mul) {
    // The product of two constants has its range, and might not fit here.
    bool scalesLeft = right->getConstantValue().has_value();
    const Interval &factor = scalesLeft ? *right : *left;
    if (scalesLeft != left->getConstantValue().has_value() && isSmall(factor))
      requireEqual(whole, exprOf({scalesLeft ? binary.left : binary.right}) *
                              factor.smin().getSExtValue());
    return;
  }
  AffineExpr first = exprOf({binary.left});
  requireEqual(whole, first + exprOf({binary.right}));
  for (auto [one, other] : {std::pair(binary.left, binary.right),
                            std::pair(binary.right, binary.left)})
    if (auto scaled = matchScaled(other); scaled && scaled->second.isAllOnes())
      addDifference(one, scaled->first);
}

void Constraints::addConversion(Value result, const Conversion &conversion) {
  MaybeInterval range = read({conversion.source});
  if (range && conversion.source.getType().isIndex())
    range = withinIndex(*range, indexWidth);
  unsigned width = widthOf(result);
  if (range && range->smin().isSignedIntN(width) &&
      range->smax().isSignedIntN(width) &&
      (conversion.extendsSign || range->smin().isNonNegative())) {
    AffineExpr converted = exprOf({result});
    requireEqual(converted, exprOf({conversion.source}));
  }
}

void Constraints::addDifference(Value value, Value less) {
  if (value == less || matchPattern(value, m_Constant()) ||
      matchPattern(less, m_Constant()))
    return;
  if (MaybeInterval range = read({value, Quantity::kInteger, less})) {
    AffineExpr first = exprOf({value});
    requireWithin(first - exprOf({less}), *range);
  }
}

void Constraints::addDifferences(ValueRange operands) {
  operands = operands.take_front(3);
  for (auto [number, value] : llvm::enumerate(operands))
    for (Value less : operands.take_front(number))
      addDifference(value, less);
}

void Constraints::addComparison(Comparison comparison) {
  if (llvm::is_contained({CmpIPredicate::sgt, CmpIPredicate::sge,
                          CmpIPredicate::ugt, CmpIPredicate::uge},
                         comparison.predicate))
    comparison = comparison.mirrored();
  auto [predicate, left, right] = comparison;
  AffineExpr less = exprOf({left}), more = exprOf({right});
  if (predicate == CmpIPredicate::ne)
    return;
  if (predicate == CmpIPredicate::eq)
    return requireEqual(less, more);
  if (predicate == CmpIPredicate::ult || predicate == CmpIPredicate::ule)
    if (MaybeInterval limit = read({right});
        !limit || limit->smin().isNegative())
      return;
  bool isStrict =
      predicate == CmpIPredicate::slt || predicate == CmpIPredicate::ult;
  requireAtMost(less + (isStrict ? 1 : 0), more);
}

void Constraints::assume(Premise premise) {
  valuesLeft = kMostValuesOfPremise;
  if (std::optional<Comparison> test = matchComparison(premise.test)) {
    addComparison(premise.holds ? *test : test->negated());
    return explore();
  }
  IntegerSet set = cast<affine::AffineIfOp>(premise.test).getIntegerSet();
  SmallVector<AffineExpr> exprs =
      exprsOf({AffineMap::get(set.getNumDims(), set.getNumSymbols(),
                              set.getConstraints(), set.getContext()),
               premise.test->getOperands()});
  for (auto [expr, isEquality] : llvm::zip_equal(exprs, set.getEqFlags()))
    if (premise.holds && isEquality)
      requireEqual(expr, getExpr(0));
    else if (premise.holds)
      requireAtMost(getExpr(0), expr);
    else if (exprs.size() == 1 && !isEquality)
      requireAtMost(expr, getExpr(-1));
  explore();
}

MaybeInterval Constraints::rangeOf(AffineExpr expr) {
  if (isWaiting)
    return std::nullopt;
  AffineExpr column = addColumn();
  requireEqual(column, expr);
  auto limit = [&](BoundType type, int64_t otherwise) {
    constexpr int64_t far = int64_t(1) << 40;
    std::optional<llvm::DynamicAPInt> found =
        cstr.getConstantBound(type, positionOf(column));
    return found && *found > -far && *found < far ? int64_t(*found) : otherwise;
  };
  int64_t least = limit(BoundType::LB, INT64_MIN);
  int64_t most = limit(BoundType::UB, INT64_MAX);
  return least <= most ? between(least, most) : between(INT64_MIN, INT64_MAX);
}
