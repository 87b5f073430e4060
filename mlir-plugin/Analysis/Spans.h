//===- Spans.h - Integers that vary with a loop that stays rolled ---------===//
//
// Once the first trip is peeled, `i == 0` is false on all the others. Once a
// loop is unrolled by two, `i % 2` is constant in each half of its body.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_ANALYSIS_SPANS_H
#define CBM_ANALYSIS_SPANS_H

#include "Analysis/Intervals.h"

namespace cbm {

/// The values of `range` that are a multiple of `stride` above its signed least
/// one. Its signed greatest is among them.
struct Span {
  Interval range;
  /// 0 for a constant.
  uint64_t stride;
};

/// The span of `result`, if its operation can tell.
std::optional<Span> inferSpan(mlir::OpResult result,
                              llvm::ArrayRef<Span> operands,
                              unsigned indexWidth);

/// The values of `expr`, whose dimensions and then symbols are `operands`.
Interval intervalOf(mlir::AffineExpr expr, unsigned dimensions,
                    llvm::ArrayRef<Span> operands);

} // namespace cbm

#endif // CBM_ANALYSIS_SPANS_H
