//===- Differences.h - The cases of one value less another ----------------===//

#ifndef CBM_BOUNDS_DIFFERENCES_H
#define CBM_BOUNDS_DIFFERENCES_H

#include "Bounds/Counters.h"
#include "Bounds/Sources.h"

#include "mlir/IR/Dominance.h"

namespace cbm {

/// An expression, as it is when `user` runs with `outcome`.
struct Case {
  Limits expression;
  mlir::Operation *user;
  Outcome outcome = {};
};

/// All that `value - less` may be, where one of them is a join, a minimum or a
/// maximum. So `hi - lo` of a function's arguments has a case for each call.
/// Nothing if it does not split into cases.
std::optional<llvm::SmallVector<Case, 2>>
splitDifference(mlir::Value value, mlir::Value less, const Calls &calls,
                mlir::DominanceInfo &dominance);

} // namespace cbm

#endif // CBM_BOUNDS_DIFFERENCES_H
