//===- Instances.h - Tells each instance which slice is its own -----------===//

#ifndef CBM_PARALLEL_INSTANCES_H
#define CBM_PARALLEL_INSTANCES_H

#include "Parallel/Loops.h"

namespace cbm {

/// A number below `loop.slices()` that no two instances have at once. It is
/// built where `builder` is left, ahead of the old body.
///
/// If the loop `needsChunks`, it is replaced by one over chunks, each of which
/// runs a stretch of the old instances in their order. `loop.op` is then that.
mlir::Value numberInstances(ParallelLoop &loop, mlir::OpBuilder &builder);

/// Whether `numberInstances` can divide `loop` into chunks.
bool canChunk(mlir::Operation *loop);

} // namespace cbm

#endif // CBM_PARALLEL_INSTANCES_H
