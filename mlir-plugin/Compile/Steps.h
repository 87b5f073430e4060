//===- Steps.h - cbm's own steps of the compile pipeline ------------------===//
//
// In the order in which they run. A *port* is an input or an output of the
// model. What the steps learn of the ports gathers in the module's attribute
// `cbm.interface`, which docs/internals/compile.md describes.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_COMPILE_STEPS_H
#define CBM_COMPILE_STEPS_H

#include "Compile/Targets.h"
#include "cbm/Compile.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/BuiltinOps.h"

namespace cbm::compile {

constexpr llvm::StringLiteral kInterfaceAttr = "cbm.interface";
/// The function that runs the model, from `chooseEntry` on.
constexpr llvm::StringLiteral kModelFunction = "__cbm_model";
constexpr llvm::StringLiteral kKernelPrefix = "__cbm_kernel_";
/// A shorter sum gains less from lanes than it costs to add them up.
constexpr int64_t kShortestSplit = 8;

/// The value of `cbm.interface`, to read and to change.
struct Interface {
  explicit Interface(mlir::ModuleOp module);
  void attachTo(mlir::ModuleOp module) const;

  llvm::SmallVector<mlir::NamedAttrList> inputs, outputs;
  mlir::NamedAttrList arena;
};

/// Leaves one public function, and notes its ports' names and types.
mlir::LogicalResult chooseEntry(mlir::ModuleOp module,
                                const CompileOptions &options);

/// Lowers the casts of the quant dialect, and leaves only the types' integers.
mlir::LogicalResult lowerQuantized(mlir::ModuleOp module);

/// Gives each dynamic size of an input its value or its bound.
mlir::LogicalResult settleShapes(mlir::ModuleOp module,
                                 const CompileOptions &options);

/// Lowers each `tosa.resize` that upstream gets wrong.
mlir::LogicalResult lowerResizes(mlir::ModuleOp module);

/// Names what could not be lowered to linalg.
mlir::LogicalResult checkLowered(mlir::ModuleOp module);

/// Rewrites what upstream would bufferize badly.
mlir::LogicalResult finishTensors(mlir::ModuleOp module);

/// Replaces operations that only rearrange constants by their results.
void foldConstants(mlir::ModuleOp module);

/// Transposes constant filters where vectors gain by it. Fold them afterwards.
void transposeFilters(mlir::ModuleOp module);

/// Names what upstream cannot bufferize.
mlir::LogicalResult checkBufferizable(mlir::ModuleOp module);

/// Turns the ports into allocations. Two calls mark their lifetimes: one that
/// takes the inputs, first in the function, and one that takes the outputs.
mlir::LogicalResult allocatePorts(mlir::ModuleOp module);

/// After planning, notes the ports' offsets and erases the two calls.
mlir::LogicalResult locatePorts(mlir::ModuleOp module);

/// As `--cbm-noalias`, but for every operation that is worth a call, so that
/// equal layers share their code and each keeps its own small frame.
void outlineKernels(mlir::ModuleOp module);

/// Lowers copies, and the linalg operations that index linearly, to loops.
void lowerToLoops(mlir::ModuleOp module);

/// Has loops work on several sums at once, with the same results to the bit.
void widenReductions(mlir::ModuleOp module, const Target &target);

/// Converts to the LLVM dialect, and adds the functions that C calls.
mlir::LogicalResult exportToC(mlir::ModuleOp module,
                              const CompileOptions &options);

// Each is defined beside the step that includes the dialect's large header.
void addQuantizedDialects(mlir::DialectRegistry &registry);
void addTensorDialects(mlir::DialectRegistry &registry);
void addLoopDialects(mlir::DialectRegistry &registry);
void addExportDialects(mlir::DialectRegistry &registry);

/// Fails with the name of each kind of operation that `isStuck`, at the first.
mlir::LogicalResult refuse(mlir::ModuleOp module,
                           llvm::function_ref<bool(mlir::Operation *)> isStuck,
                           llvm::StringRef why);

/// The integers that hold a quantized element; any other stays as it is.
mlir::Type storageOf(mlir::Type element);

/// Gives a function of one block the types of its arguments and results.
void updateSignature(mlir::func::FuncOp function);

/// The linkage `linkonce_odr`.
mlir::Attribute mergeableLinkage(mlir::MLIRContext *context);

/// The pipeline is a run of stages, after each of which the IR can be kept.
struct Stage {
  llvm::StringRef name;
  llvm::StringRef activity;
  std::function<mlir::LogicalResult(mlir::OpPassManager &, llvm::raw_ostream &)>
      add;
};

/// Fails if the options are bad.
mlir::FailureOr<std::vector<Stage>> stagesOf(const CompileOptions &options,
                                             llvm::raw_ostream &errors);

} // namespace cbm::compile

#endif // CBM_COMPILE_STEPS_H
