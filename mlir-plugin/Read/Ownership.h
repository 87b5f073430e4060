//===- Ownership.h - Addresses that only decide what to free --------------===//

#ifndef CBM_READ_OWNERSHIP_H
#define CBM_READ_OWNERSHIP_H

#include "Read/Model.h"

namespace cbm {

/// The operations that take an address only so that buffer deallocation can
/// choose among deallocs which are `erased`. Whatever their comparisons answer,
/// the program does the same, so they need not keep a buffer live or in place.
llvm::DenseSet<mlir::Operation *>
findIdleAddresses(mlir::ModuleOp module, const ModelledModule &model,
                  const llvm::DenseSet<mlir::Operation *> &erased);

} // namespace cbm

#endif // CBM_READ_OWNERSHIP_H
