//===- Features.h - What a module holds that needs more than plain planning
//===//

#ifndef CBM_ALLOCATE_FEATURES_H
#define CBM_ALLOCATE_FEATURES_H

#include "cbm/Passes.h"

#include "mlir/IR/BuiltinOps.h"

namespace cbm {

/// Most modules have none of these, and so skip the steps that they call for.
struct Features {
  bool hasFuel = false;
  bool hasStatedBounds = false;
  bool hasDynamicSizes = false;
  bool hasParallelLoops = false;
  bool hasPins = false;
};

/// Also checks cbm's attributes, with an error for each that is wrong.
mlir::FailureOr<Features> findFeatures(mlir::ModuleOp module,
                                       const StaticAllocOptions &options);

} // namespace cbm

#endif // CBM_ALLOCATE_FEATURES_H
