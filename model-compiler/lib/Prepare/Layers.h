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
  /// The same in each copy of the module.
  unsigned number = 0;
};

/// The ways to compute a layer, which differ in the RAM that they need.
enum class Form : uint8_t {
  Suggested,
  /// It does not write into the padded copy of its result, which may then be
  /// made a row at a time from a smaller map.
  Unpadded,
  /// A reduction either finishes each output at once, or keeps its sums in
  /// memory and so can take its input a row at a time. Its sizes suggest one.
  OtherSums,
  Plain,
};

/// By a layer's number. Those that are absent take the suggested form.
using Forms = llvm::DenseMap<unsigned, Form>;

/// The layers that are not to stay plain, in the order in which they run.
/// Changes nothing.
std::vector<Layer> findLayers(mlir::ModuleOp module, const Forms &forms);

} // namespace cbm::compile

#endif // CBM_PREPARE_LAYERS_H
