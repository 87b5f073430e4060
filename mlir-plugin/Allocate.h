//===- Allocate.h - The steps of static allocation ------------------------===//

#ifndef CBM_ALLOCATE_H
#define CBM_ALLOCATE_H

#include "Bridge.h"
#include "cbm/Passes.h"

#include "mlir/IR/BuiltinOps.h"

namespace cbm {

/// All that `--cbm-static-alloc` does. A failure has been diagnosed.
mlir::FailureOr<core::Totals> allocate(mlir::ModuleOp module,
                                       const StaticAllocOptions &options);

} // namespace cbm

#endif // CBM_ALLOCATE_H
