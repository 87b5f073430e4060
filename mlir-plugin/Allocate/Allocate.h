//===- Allocate.h - The steps of static allocation ------------------------===//

#ifndef CBM_ALLOCATE_ALLOCATE_H
#define CBM_ALLOCATE_ALLOCATE_H

#include "Allocate/Diagnostics.h"
#include "Bridge.h"
#include "cbm/Passes.h"

#include "mlir/IR/BuiltinOps.h"

namespace cbm {

/// All that `--cbm-static-alloc` does. A failure has been diagnosed.
mlir::FailureOr<core::Totals> allocate(mlir::ModuleOp module,
                                       const StaticAllocOptions &options,
                                       Advise advise);

/// What `allocate` would reserve.
struct Footprint {
  uint64_t arenaBytes;
  /// The buffers live at the peak, with their sizes, the largest first.
  llvm::SmallVector<std::pair<mlir::Location, uint64_t>> atPeak;
};

/// Leaves `module` as it is, and emits no diagnostic.
mlir::FailureOr<Footprint> measure(mlir::ModuleOp module,
                                   const StaticAllocOptions &options);

} // namespace cbm

#endif // CBM_ALLOCATE_ALLOCATE_H
