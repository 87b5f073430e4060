//===- Layers.h - Finds the layers that kernels can compute ---------------===//

#ifndef CBM_PREPARE_LAYERS_H
#define CBM_PREPARE_LAYERS_H

#include "cbm/src/kernel_bridge.rs.h"

#include "mlir/IR/AffineMap.h"
#include "mlir/IR/BuiltinOps.h"

namespace cbm::compile {

/// A layer in the IR. Its loops are those of more than one trip.
struct Layer {
  kernels::Layer data;
  /// Its reduction, or its addition.
  mlir::Operation *core;
  /// The tensor that it ends in, which may be a reshape of what it writes.
  mlir::Value result;
  llvm::SmallVector<mlir::Value, 2> inputs;
  /// For each input, and then for what it writes.
  llvm::SmallVector<mlir::AffineMap, 3> maps;
  /// The loops that go from one channel's weights to another's.
  llvm::SmallVector<unsigned> channelLoops;
  bool hasWeights = false;
};

/// In the order in which they run. Changes nothing.
std::vector<Layer> findLayers(mlir::ModuleOp module);

} // namespace cbm::compile

#endif // CBM_PREPARE_LAYERS_H
