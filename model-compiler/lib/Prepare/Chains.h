//===- Chains.h - Fits each layer to the next -----------------------------===//

#ifndef CBM_PREPARE_CHAINS_H
#define CBM_PREPARE_CHAINS_H

#include "Prepare/Layers.h"

namespace cbm::compile {

inline mlir::RankedTensorType typeOf(mlir::Value tensor) {
  return mlir::cast<mlir::RankedTensorType>(tensor.getType());
}

/// The value of a pad with static sizes and one constant value; else null.
mlir::IntegerAttr paddingOf(mlir::Operation *op);

/// Has each layer write its result in the shape that it is used in, and drops
/// the channels that cannot matter. The IR does not change yet.
void joinLayers(llvm::MutableArrayRef<Layer> layers);

} // namespace cbm::compile

#endif // CBM_PREPARE_CHAINS_H
