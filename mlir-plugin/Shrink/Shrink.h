//===- Shrink.h - The steps of --cbm-shrink -------------------------------===//

#ifndef CBM_SHRINK_SHRINK_H
#define CBM_SHRINK_SHRINK_H

#include "cbm/Shrink.h"

#include "mlir/IR/BuiltinOps.h"

namespace cbm {

/// All that `--cbm-shrink` does. A failure has been diagnosed, and leaves the
/// module as it was.
mlir::LogicalResult shrinkModule(mlir::ModuleOp module,
                                 const ShrinkOptions &options);

/// The arena that `module` would need after the pass, if that is less than now.
/// Changes nothing, and emits no diagnostic.
std::optional<uint64_t> shrunkBytes(mlir::ModuleOp module);

/// A pass that calls either must call this in its `getDependentDialects`.
void addShrinkDialects(mlir::DialectRegistry &registry);

} // namespace cbm

#endif // CBM_SHRINK_SHRINK_H
