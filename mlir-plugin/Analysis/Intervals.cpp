//===- Intervals.cpp - Arithmetic on ranges of integers -------------------===//

#include "Analysis/Intervals.h"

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
  // Affine arithmetic is lowered with `nsw`.
  if (expr.getKind() == AffineExprKind::Add)
    return intrange::inferAdd({left, right}, intrange::OverflowFlags::Nsw);
  if (expr.getKind() == AffineExprKind::Mul)
    return intrange::inferMul({left, right}, intrange::OverflowFlags::Nsw);
  return divide(expr.getKind(), left, right);
}

Interval cbm::inferInterval(OpResult result, ArrayRef<Interval> operands) {
  Interval inferred = anyOf(result.getType());
  auto op = dyn_cast<InferIntRangeInterface>(result.getOwner());
  if (!op)
    return inferred;
  SmallVector<IntegerValueRange> arguments;
  for (auto [type, interval] : llvm::zip_equal(op->getOperandTypes(), operands))
    arguments.emplace_back(
        type.isIntOrIndex()
            ? interval
            : Interval::maxRange(Interval::getStorageBitwidth(type)));
  op.inferResultRangesFromOptional(
      arguments, [&](Value value, const IntegerValueRange &range) {
        if (value == result && !range.isUninitialized() &&
            range.getValue().smin().getBitWidth() ==
                inferred.smin().getBitWidth())
          inferred = meet(inferred, range.getValue());
      });
  return inferred;
}
