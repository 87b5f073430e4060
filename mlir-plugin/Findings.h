//===- Findings.h - What the user is told about a plan --------------------===//

#ifndef CBM_FINDINGS_H
#define CBM_FINDINGS_H

#include "Expand/Expand.h"
#include "Staged.h"

namespace cbm {

/// Whether it is an error for `allocation` to stay as it is.
bool mayNotStay(mlir::Operation *allocation, const StaticAllocOptions &options);

/// Emits a remark for each allocation that stays and for `offer`, or the errors
/// that make the plan unacceptable. Writes the report if there are none.
mlir::LogicalResult announce(mlir::ModuleOp module, const Staged &staged,
                             const std::optional<Offer> &offer,
                             const StaticAllocOptions &options);

} // namespace cbm

#endif // CBM_FINDINGS_H
