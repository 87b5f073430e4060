//===- Coverage.h - Writes that leave nothing of a buffer as it was -------===//

#ifndef CBM_READ_COVERAGE_H
#define CBM_READ_COVERAGE_H

#include "Read/Sizes.h"

namespace cbm {

/// The value that a short chain of views starts from.
mlir::Value viewedBy(mlir::Value view);

/// Whether the elements of `view` are all the bytes of one allocation.
bool coversAllocation(mlir::Value view, Sizes &sizes);

/// If `use` is the target of a store, and the loops around the store take it
/// through every element of an allocation, the outermost of those loops.
mlir::Operation *findFillingNest(mlir::OpOperand &use, Sizes &sizes);

/// Whether `use`, in the nest that `store` fills its buffer by, can see only
/// what the nest has written.
bool seesOnlyNewContents(mlir::OpOperand &use, mlir::Operation *store);

} // namespace cbm

#endif // CBM_READ_COVERAGE_H
