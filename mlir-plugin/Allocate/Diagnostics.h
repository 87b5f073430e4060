//===- Diagnostics.h - What the user is told about a plan -----------------===//

#ifndef CBM_ALLOCATE_DIAGNOSTICS_H
#define CBM_ALLOCATE_DIAGNOSTICS_H

#include "Allocate/DraftPlan.h"
#include "Expand/Expand.h"

namespace cbm {

/// Adds notes to the error that arenas of `bytes` in all do not fit.
using Advise =
    llvm::function_ref<void(mlir::InFlightDiagnostic &error, uint64_t bytes)>;

/// Whether it is an error for `allocation` to stay as it is.
bool mayNotStay(mlir::Operation *allocation, const StaticAllocOptions &options);

/// Emits a remark for each allocation that stays and for `offer`, or the errors
/// that make the plan unacceptable. Writes the report if there are none.
mlir::LogicalResult announce(mlir::ModuleOp module, const DraftPlan &draft,
                             const std::optional<Offer> &offer,
                             const StaticAllocOptions &options, Advise advise);

} // namespace cbm

#endif // CBM_ALLOCATE_DIAGNOSTICS_H
