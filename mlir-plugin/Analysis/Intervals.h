//===- Intervals.h - Arithmetic on ranges of integers ---------------------===//

#ifndef CBM_ANALYSIS_INTERVALS_H
#define CBM_ANALYSIS_INTERVALS_H

#include "mlir/IR/AffineExpr.h"
#include "mlir/Interfaces/InferIntRangeInterface.h"

namespace cbm {

using Interval = mlir::ConstantIntRanges;

/// The indices from `least` to `most`, both included.
Interval between(int64_t least, int64_t most);

/// Every value of an integer or index type.
Interval anyOf(mlir::Type type);

/// What is in both. If nothing is, the code never runs, and `known` will do.
Interval meet(const Interval &known, const Interval &further);

/// Whether a signed number is so far from overflow that sums of such are too.
bool isSmall(const llvm::APInt &number);

inline bool isSmall(const Interval &interval) {
  return isSmall(interval.smin()) && isSmall(interval.smax());
}

/// The values of `expr`, whose dimensions and then symbols are `operands`.
Interval intervalOf(mlir::AffineExpr expr, unsigned dimensions,
                    llvm::ArrayRef<Interval> operands);

/// Those of `range` that an index of `width` bits can be.
Interval withinIndex(const Interval &range, unsigned width);

/// The values of an index of `width` bits, if with 64 they would be `range`.
/// An end of the narrow type becomes that of the wide one: there is no bound.
Interval wrappedToIndex(const Interval &range, unsigned width);

/// The values of `result`, by its operation's `InferIntRangeInterface`. An
/// operand that is no integer may have any interval.
Interval inferInterval(mlir::OpResult result, llvm::ArrayRef<Interval> operands,
                       unsigned indexWidth);

} // namespace cbm

#endif // CBM_ANALYSIS_INTERVALS_H
