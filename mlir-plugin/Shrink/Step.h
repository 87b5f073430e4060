//===- Step.h - The loop nest for one step of a stage ---------------------===//

#ifndef CBM_SHRINK_STEP_H
#define CBM_SHRINK_STEP_H

#include "Shrink/Indices.h"
#include "Shrink/Lanes.h"
#include "Shrink/Stores.h"

namespace cbm {

/// Emits the root's loops in their own order. `step` is null if the stage is
/// not cut.
void emitStep(mlir::OpBuilder &builder, const ModelledBlock &block,
              const shrink::Stage &stage, Lanes lanes, mlir::Value step,
              Stores &stores, Indices &indices);

} // namespace cbm

#endif // CBM_SHRINK_STEP_H
