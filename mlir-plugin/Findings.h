//===- Findings.h - What the user is told about a plan --------------------===//

#ifndef CBM_FINDINGS_H
#define CBM_FINDINGS_H

#include "Read/Model.h"
#include "cbm/Passes.h"

namespace cbm {

/// Emits a remark for each allocation that stays, or the errors that make the
/// plan unacceptable. Writes the report if there are none.
mlir::LogicalResult announce(mlir::ModuleOp module, const ModelledModule &model,
                             const core::Plan &plan,
                             const StaticAllocOptions &options);

} // namespace cbm

#endif // CBM_FINDINGS_H
