//===- Counters.h - One view of the induction variables of all loops ------===//

#ifndef CBM_BOUNDS_COUNTERS_H
#define CBM_BOUNDS_COUNTERS_H

#include "mlir/IR/AffineMap.h"
#include "mlir/IR/OpDefinition.h"

namespace cbm {

/// An affine map with its operands.
struct Limits {
  mlir::AffineMap map;
  llvm::SmallVector<mlir::Value, 2> operands;
};

/// Counts from the greatest of `lower`, and stays below all of `upper`.
struct Counter {
  mlir::Value variable;
  Limits lower, upper;
  mlir::OpFoldResult step;
  bool isUnsigned = false;

  /// Each upper limit less each lower one.
  Limits spans() const;
};

/// `scf.forall`, `scf.parallel` or `affine.parallel`.
bool isParallelLoop(mlir::Operation *op);

/// Empty unless `op` is a counted or a parallel loop.
llvm::SmallVector<Counter, 2> countersOf(mlir::Operation *op);

/// The counter that `value` is, if it is one.
std::optional<Counter> findCounter(mlir::Value value);

} // namespace cbm

#endif // CBM_BOUNDS_COUNTERS_H
