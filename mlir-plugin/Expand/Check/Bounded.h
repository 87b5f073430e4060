//===- Bounded.h - Reports what no constant bounds ------------------------===//

#ifndef CBM_EXPAND_CHECK_BOUNDED_H
#define CBM_EXPAND_CHECK_BOUNDED_H

#include "mlir/IR/Operation.h"

namespace cbm {

/// Emits an error at each loop, cycle of blocks and recursive call under `root`
/// that no constant bounds.
mlir::LogicalResult checkBounded(mlir::Operation *root);

} // namespace cbm

#endif // CBM_EXPAND_CHECK_BOUNDED_H
