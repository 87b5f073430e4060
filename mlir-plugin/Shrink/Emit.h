//===- Emit.h - Rewrites a block as its checked schedule says -------------===//

#ifndef CBM_SHRINK_EMIT_H
#define CBM_SHRINK_EMIT_H

#include "Shrink/Read.h"

namespace cbm {

/// Cannot fail. `modelled` is of no use afterwards. `lanes` is the option.
void applySchedule(mlir::Block &block, ModelledBlock &modelled,
                   const shrink::Schedule &schedule, bool lanes);

} // namespace cbm

#endif // CBM_SHRINK_EMIT_H
