//===- Spans.cpp - Integers that vary with a loop that stays rolled -------===//

#include "Analysis/Spans.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Interfaces/Utils/InferIntRangeCommon.h"

#include <numeric>

using namespace mlir;
using namespace cbm;

static Span spanning(const Interval &range, uint64_t stride = 1) {
  return {range, range.getConstantValue() ? 0 : stride};
}

Interval cbm::intervalOf(AffineExpr expr, unsigned dimensions,
                         ArrayRef<Span> operands) {
  // Written as `least + stride * k`, an operand shows what `mod` makes of it.
  SmallVector<AffineExpr> replacements;
  SmallVector<Interval> counts;
  for (auto [number, span] : llvm::enumerate(operands)) {
    if (!isSmall(span.range))
      return between(INT64_MIN, INT64_MAX);
    int64_t least = span.range.smin().getSExtValue();
    int64_t length = span.range.smax().getSExtValue() - least;
    replacements.push_back(
        getAffineDimExpr(number, expr.getContext()) * span.stride + least);
    counts.push_back(between(0, span.stride ? length / span.stride : 0));
  }
  expr =
      expr.replaceDimsAndSymbols(ArrayRef(replacements).take_front(dimensions),
                                 ArrayRef(replacements).drop_front(dimensions));
  return intervalOf(simplifyAffineExpr(expr, counts.size(), 0), counts.size(),
                    counts);
}

static Span ofAffine(Operation *op, ArrayRef<Span> operands) {
  AffineMap map = op->getAttrOfType<AffineMapAttr>("map").getValue();
  std::optional<Interval> range;
  for (AffineExpr expr : map.getResults()) {
    Interval each = intervalOf(expr, map.getNumDims(), operands);
    range = !range ? each
            : isa<affine::AffineMinOp>(op)
                ? intrange::inferMinS({*range, each})
                : intrange::inferMaxS({*range, each});
  }
  return spanning(range.value_or(between(INT64_MIN, INT64_MAX)));
}

/// The one value of a remainder, or of low bits, that the stride leaves alone.
static std::optional<APInt> findResidue(Operation *op, const Span &left,
                                        const Span &right) {
  std::optional<APInt> constant = right.range.getConstantValue();
  const APInt &least = left.range.smin();
  if (!constant || !constant->isStrictlyPositive() || !isSmall(*constant) ||
      least.isNegative())
    return std::nullopt;
  bool isMask = isa<arith::AndIOp>(op);
  uint64_t number = constant->getZExtValue();
  if (left.stride % (isMask ? llvm::NextPowerOf2(number) : number) != 0)
    return std::nullopt;
  return isMask ? least & *constant : least.urem(*constant);
}

/// Whether neither end of `range` may be where a result saturated or wrapped.
static bool isExact(const Interval &range) {
  return isSmall(range) && !range.smin().isMinSignedValue() &&
         !range.smax().isMaxSignedValue();
}

/// The stride of a result whose range, like those of its operands, is exact.
static uint64_t strideOf(Operation *op, ArrayRef<Span> operands,
                         const Interval &range) {
  const Span &left = operands.front(), &right = operands.back();
  if (isa<arith::AddIOp, arith::SubIOp>(op))
    return std::gcd(left.stride, right.stride);
  if (isa<arith::MulIOp>(op) && right.stride == 0)
    return left.stride * right.range.smin().abs().getZExtValue();
  bool keepsValues =
      isa<arith::IndexCastOp, arith::IndexCastUIOp>(op) &&
      range.smin().getSExtValue() == left.range.smin().getSExtValue() &&
      range.smax().getSExtValue() == left.range.smax().getSExtValue();
  return keepsValues ? left.stride : 1;
}

std::optional<Span> cbm::inferSpan(OpResult result, ArrayRef<Span> operands,
                                   unsigned indexWidth) {
  Operation *op = result.getOwner();
  if (isa<affine::AffineApplyOp, affine::AffineMinOp, affine::AffineMaxOp>(op))
    return ofAffine(op, operands);
  if (isa<arith::RemUIOp, arith::RemSIOp, arith::AndIOp>(op))
    if (std::optional<APInt> residue =
            findResidue(op, operands[0], operands[1]))
      return spanning(Interval::constant(*residue));
  if (!isa<InferIntRangeInterface>(op))
    return std::nullopt;

  auto ranges = llvm::map_to_vector(
      operands, [](const Span &span) { return span.range; });
  Interval range = inferInterval(result, ranges, indexWidth);
  bool isStrided = isExact(range) && llvm::all_of(ranges, isExact);
  return spanning(range, isStrided ? strideOf(op, operands, range) : 1);
}
