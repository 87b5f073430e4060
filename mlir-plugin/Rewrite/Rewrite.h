//===- Rewrite.h - Applies a checked plan to a module ---------------------===//

#ifndef CBM_REWRITE_REWRITE_H
#define CBM_REWRITE_REWRITE_H

#include "Read/Model.h"
#include "cbm/Passes.h"

namespace cbm {

/// Cannot fail. `model` describes the module no longer afterwards.
void applyPlan(mlir::ModuleOp module, ModelledModule &model,
               const core::Plan &plan, ArenaKind kind);

} // namespace cbm

#endif // CBM_REWRITE_REWRITE_H
