//===- Prepare.h - Uses what is known of a model when compiling -----------===//

#ifndef CBM_PREPARE_PREPARE_H
#define CBM_PREPARE_PREPARE_H

#include "Prepare/Layers.h"
#include "Stages/Stage.h"

namespace cbm::compile {

/// Replaces each layer by one sealed operation. What that replaces is left for
/// canonicalization.
void sealLayers(mlir::ModuleOp module, const Forms &forms);

/// Lowers each `tosa.apply_scale` that has a quicker form than upstream's.
void lowerScales(mlir::ModuleOp module);

/// Transposes constant filters where vectors gain by it. Fold them afterwards.
void transposeFilters(mlir::ModuleOp module);

} // namespace cbm::compile

#endif // CBM_PREPARE_PREPARE_H
