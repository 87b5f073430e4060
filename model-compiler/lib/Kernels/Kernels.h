//===- Kernels.h - Replaces each step of a sealed layer by a call ---------===//

#ifndef CBM_KERNELS_KERNELS_H
#define CBM_KERNELS_KERNELS_H

#include "Stages/Stage.h"

namespace cbm::compile {

/// Whether kernels are written for the processor that `options` name.
bool hasKernels(const CompileOptions &options);

/// Whether each sealed operation knows its operands' strides, which a kernel
/// needs. A buffer that a loop or a branch has chosen may not.
bool hasStaticLayouts(mlir::ModuleOp module);

mlir::LogicalResult emitKernels(mlir::ModuleOp module,
                                const CompileOptions &options);

/// A statement that LLVM takes to touch all memory.
void emitAssembly(mlir::OpBuilder &builder, mlir::Location loc,
                  llvm::StringRef assembly);

void addKernelDialects(mlir::DialectRegistry &registry);

} // namespace cbm::compile

#endif // CBM_KERNELS_KERNELS_H
