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

/// Reads one of the options' `banks`.
std::optional<Memory> readBank(llvm::StringRef text);

/// Turns the ports into allocations. Two calls mark their lifetimes: one that
/// takes the inputs, first in the function, and one that takes the outputs.
/// Streamed inputs have no such mark; a call reads each when it is needed.
mlir::LogicalResult allocatePorts(mlir::ModuleOp module,
                                  const CompileOptions &options);

/// Adds the call that fills `buffer`, which is input `index`, before its first
/// use. The shrinker may then cut it into pieces.
void readWhenNeeded(mlir::Value buffer, size_t index);

/// After planning, notes the ports' offsets and erases the two calls.
mlir::LogicalResult locatePorts(mlir::ModuleOp module);

/// Notes the size of the variables, and adds the function that resets them. For
/// a reentrant model, it moves them into the arena.
mlir::LogicalResult placeState(mlir::ModuleOp module, bool reentrant);

} // namespace cbm::compile

#endif // CBM_PORTS_PORTS_H
