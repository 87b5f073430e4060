//===- Ports.h - Puts the inputs and outputs in the arena -----------------===//

#ifndef CBM_PORTS_PORTS_H
#define CBM_PORTS_PORTS_H

#include "Stages/Stage.h"
#include "cbm/Passes.h"

namespace cbm::compile {

/// Tensors become buffers, and the ports allocations.
Stage buffersStage(const CompileOptions &options);

/// Every allocation gets its place in the arena.
Stage plannedStage(const CompileOptions &options);

/// What that stage asks of `--cbm-static-alloc`.
StaticAllocOptions planOptions(const CompileOptions &options);

/// Turns the ports into allocations. Two calls mark their lifetimes: one that
/// takes the inputs, first in the function, and one that takes the outputs.
mlir::LogicalResult allocatePorts(mlir::ModuleOp module);

/// After planning, notes the ports' offsets and erases the two calls.
mlir::LogicalResult locatePorts(mlir::ModuleOp module);

} // namespace cbm::compile

#endif // CBM_PORTS_PORTS_H
