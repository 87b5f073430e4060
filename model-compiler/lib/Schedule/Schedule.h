//===- Schedule.h - Chooses how far a model is shrunk ---------------------===//

#ifndef CBM_SCHEDULE_SCHEDULE_H
#define CBM_SCHEDULE_SCHEDULE_H

#include "Stages/Stage.h"

namespace cbm::compile {

/// Readies the layers for their kernels.
Stage preparedStage(const CompileOptions &options);

Stage shrunkStage(const CompileOptions &options);

struct StateBytes {
  /// Of the model's variables alone.
  uint64_t least = 0;
  /// With the gaps that alignment may leave before each, and before the arena.
  uint64_t most = 0;
};

StateBytes stateBytes(mlir::ModuleOp module);

} // namespace cbm::compile

#endif // CBM_SCHEDULE_SCHEDULE_H
