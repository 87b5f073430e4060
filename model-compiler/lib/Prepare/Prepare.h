//===- Prepare.h - Uses what is known of a model when compiling -----------===//

#ifndef CBM_PREPARE_PREPARE_H
#define CBM_PREPARE_PREPARE_H

#include "Stages/Stage.h"

namespace cbm::compile {

/// Transposes constant filters where vectors gain by it. Fold them afterwards.
void transposeFilters(mlir::ModuleOp module);

} // namespace cbm::compile

#endif // CBM_PREPARE_PREPARE_H
