//===- Prepare.h - Uses what is known of a model when compiling -----------===//

#ifndef CBM_PREPARE_PREPARE_H
#define CBM_PREPARE_PREPARE_H

#include "Stages/Stage.h"

namespace cbm::compile {

struct Layer;

/// Which layers become kernels.
using LayerFilter = llvm::function_ref<bool(const Layer &)>;

/// Replaces each layer that `wanted` picks by one sealed operation. Returns
/// whether there was any. What they replace is left for canonicalization.
bool sealLayers(mlir::ModuleOp module, LayerFilter wanted);

/// Lowers each `tosa.apply_scale` that has a quicker form than upstream's.
void lowerScales(mlir::ModuleOp module);

/// Transposes constant filters where vectors gain by it. Fold them afterwards.
void transposeFilters(mlir::ModuleOp module);

} // namespace cbm::compile

#endif // CBM_PREPARE_PREPARE_H
