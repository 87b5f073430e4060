//===- Coverage.h - Views that have every element of an allocation --------===//

#ifndef CBM_READ_COVERAGE_H
#define CBM_READ_COVERAGE_H

#include "Analysis/Sizes.h"

namespace cbm {

/// Each access looks this far back, so the time stays linear.
constexpr unsigned kMostViews = 16;

/// The value that a short chain of views starts from.
mlir::Value rootOfViews(mlir::Value view);

/// The uses of `buffer`, and of every view that is made from it.
llvm::SmallVector<mlir::OpOperand *> usesThroughViews(mlir::Value buffer);

/// Whether the result of `op` has just the elements of its first operand.
bool keepsElements(mlir::Operation *op);

/// Whether the elements of `view` are all the bytes of one allocation, or all
/// that the program knows of.
bool coversAllocation(mlir::Value view, Sizes &sizes);

} // namespace cbm

#endif // CBM_READ_COVERAGE_H
