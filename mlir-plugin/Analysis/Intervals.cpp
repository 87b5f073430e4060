//===- Intervals.cpp - Arithmetic on ranges of integers -------------------===//

#include "Analysis/Intervals.h"
#include "Analysis/IndexWidth.h"

#include "mlir/Interfaces/Utils/InferIntRangeCommon.h"

using namespace mlir;
using namespace cbm;

Interval cbm::between(int64_t least, int64_t most) {
  return Interval::fromSigned(APInt(64, least, /*isSigned=*/true),
                              APInt(64, most, /*isSigned=*/true));
}

Interval cbm::anyOf(Type type) {
  return Interval::maxRange(
      type.isIntOrIndex() ? Interval::getStorageBitwidth(type) : 64);
}

Interval cbm::meet(const Interval &known, const Interval &further) {
  auto isEmpty = [](const Interval &interval) {
    return interval.smin().sgt(interval.smax()) ||
           interval.umin().ugt(interval.umax());
  };
  Interval both = known.intersection(further);
  if (isEmpty(both))
    return known;
  // The signed and the unsigned reading each narrow the other.
  both = both.intersection(Interval::fromSigned(both.smin(), both.smax()))
             .intersection(Interval::fromUnsigned(both.umin(), both.umax()));
  return isEmpty(both) ? known : both;
}

bool cbm::isSmall(const APInt &number) { return number.isSignedIntN(41); }

/// Upstream's rule for `mod` misses a dividend that straddles a multiple.
static Interval divide(AffineExprKind kind, const Interval &dividend,
                       const Interval &divisor) {
  // An affine divisor is positive.
  int64_t least = std::max<int64_t>(divisor.smin().getSExtValue(), 1);
  int64_t most = std::max(divisor.smax().getSExtValue(), least);
  int64_t low = dividend.smin().getSExtValue();
  int64_t high = dividend.smax().getSExtValue();
  auto quotient = [&](int64_t a, int64_t b) {
    return kind == AffineExprKind::CeilDiv ? llvm::divideCeilSigned(a, b)
                                           : llvm::divideFloorSigned(a, b);
  };
  if (kind != AffineExprKind::Mod)
    return between(std::min(quotient(low, least), quotient(low, most)),
                   std::max(quotient(high, least), quotient(high, most)));
  if (least == most && quotient(low, most) == quotient(high, most))
    return between(llvm::mod(low, most), llvm::mod(high, most));
  return between(0, low < 0 ? most - 1 : std::min(most - 1, high));
}

Interval cbm::intervalOf(AffineExpr expr, unsigned dimensions,
                         ArrayRef<Interval> operands) {
  auto binary = dyn_cast<AffineBinaryOpExpr>(expr);
  if (!binary)
    return intrange::inferAffineExpr(expr, operands.take_front(dimensions),
                                     operands.drop_front(dimensions));
  Interval left = intervalOf(binary.getLHS(), dimensions, operands);
  Interval right = intervalOf(binary.getRHS(), dimensions, operands);
  // The manual's assumption, and upstream's: affine arithmetic does not wrap.
  if (expr.getKind() == AffineExprKind::Add)
    return intrange::inferAdd({left, right}, intrange::OverflowFlags::Nsw);
  if (expr.getKind() == AffineExprKind::Mul)
    return intrange::inferMul({left, right}, intrange::OverflowFlags::Nsw);
  return divide(expr.getKind(), left, right);
}

Interval cbm::withinIndex(const Interval &range, unsigned width) {
  return meet(between(llvm::minIntN(width), llvm::maxIntN(width)), range);
}

Interval cbm::wrappedToIndex(const Interval &range, unsigned width) {
  if (width == 64)
    return range;
  int64_t least = range.smin().getSExtValue();
  int64_t most = range.smax().getSExtValue();
  if (!llvm::isIntN(width, least) || !llvm::isIntN(width, most))
    return between(INT64_MIN, INT64_MAX);
  return between(least == llvm::minIntN(width) ? INT64_MIN : least,
                 most == llvm::maxIntN(width) ? INT64_MAX : most);
}

/// An index of `width` bits, as `op` must be given it in 64.
static std::optional<Interval> extended(const Interval &range, unsigned width,
                                        Operation *op) {
  if (width == 64)
    return range;
  Interval narrow = withinIndex(range, width);
  if (ignoresWidth(op, narrow.smin()))
    return narrow;
  if (extensionFor(op) == Extension::Zero)
    return between(0, llvm::maxUIntN(width));
  return std::nullopt;
}

static Interval inferAt(unsigned indexWidth, OpResult result,
                        ArrayRef<Interval> operands) {
  Interval inferred = anyOf(result.getType());
  auto op = dyn_cast<InferIntRangeInterface>(result.getOwner());
  if (!op)
    return inferred;
  SmallVector<IntegerValueRange> arguments;
  for (auto [type, interval] :
       llvm::zip_equal(op->getOperandTypes(), operands)) {
    std::optional<Interval> given = interval;
    if (type.isIndex())
      given = extended(interval, indexWidth, op);
    else if (!type.isInteger())
      given = Interval::maxRange(Interval::getStorageBitwidth(type));
    if (!given)
      return inferred;
    arguments.emplace_back(*given);
  }
  op.inferResultRangesFromOptional(
      arguments, [&](Value value, const IntegerValueRange &range) {
        if (value == result && !range.isUninitialized() &&
            range.getValue().smin().getBitWidth() ==
                inferred.smin().getBitWidth())
          inferred = meet(inferred, range.getValue());
      });
  return result.getType().isIndex() ? wrappedToIndex(inferred, indexWidth)
                                    : inferred;
}

Interval cbm::inferInterval(OpResult result, ArrayRef<Interval> operands,
                            unsigned indexWidth) {
  // A later pass may still fold the operation, which it does in 64 bits.
  Interval folded = inferAt(64, result, operands);
  return indexWidth == 64
             ? folded
             : folded.rangeUnion(inferAt(indexWidth, result, operands));
}
