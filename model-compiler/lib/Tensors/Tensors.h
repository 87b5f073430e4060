//===- Tensors.h - From a front end's dialects to linalg on tensors -------===//

#ifndef CBM_TENSORS_TENSORS_H
#define CBM_TENSORS_TENSORS_H

#include "Stages/Stage.h"

namespace cbm::compile {

Stage linalgStage(const CompileOptions &options);

// Its steps, in the order in which they run.

/// Leaves one public function, and notes its ports' names and types.
mlir::LogicalResult chooseEntry(mlir::ModuleOp module,
                                const CompileOptions &options);

/// Lowers the casts of the quant dialect, and leaves only the types' integers.
mlir::LogicalResult lowerQuantized(mlir::ModuleOp module);

/// Names the operations that no dialect here has.
mlir::LogicalResult checkKnown(mlir::ModuleOp module);

/// Gives each dynamic size of an input its value or its bound.
mlir::LogicalResult settleShapes(mlir::ModuleOp module,
                                 const CompileOptions &options);

/// Lowers each `tosa.resize` that upstream gets wrong.
mlir::LogicalResult lowerResizes(mlir::ModuleOp module);

/// Names what could not be lowered to linalg. `tosa.apply_scale` stays, for
/// the next stage to recognise.
mlir::LogicalResult checkLowered(mlir::ModuleOp module);

/// Rewrites what upstream would bufferize badly.
mlir::LogicalResult finishTensors(mlir::ModuleOp module);

/// Turns each `ml_program.global` into a `memref.global`.
mlir::LogicalResult lowerVariables(mlir::ModuleOp module);

/// Replaces operations that only rearrange constants by their results.
void foldConstants(mlir::ModuleOp module);

/// Names what upstream cannot bufferize.
mlir::LogicalResult checkBufferizable(mlir::ModuleOp module);

// Each is defined beside the step that includes the dialect's large header.
void addQuantizedDialects(mlir::DialectRegistry &registry);
void addTensorDialects(mlir::DialectRegistry &registry);

/// Marks the declaration of a C function that the user writes, for a custom
/// operator.
constexpr llvm::StringLiteral kCustomAttr = "cbm.custom";

bool isTosa(mlir::Operation *op);

/// As in `'a', 'b'`.
std::string quoteAll(llvm::ArrayRef<llvm::StringRef> names);

/// The integers that hold a quantized element; any other stays as it is.
mlir::Type storageOf(mlir::Type element);

/// Gives a function of one block the types of its arguments and results.
void updateSignature(mlir::func::FuncOp function);

} // namespace cbm::compile

#endif // CBM_TENSORS_TENSORS_H
