//===- NoAlias.h - Tells LLVM that slices of an arena are apart -----------===//

#ifndef CBM_NOALIAS_NOALIAS_H
#define CBM_NOALIAS_NOALIAS_H

#include "mlir/IR/BuiltinOps.h"

namespace cbm {

constexpr llvm::StringLiteral kKernelPrefix = "__cbm_kernel_";

/// Moves operations into functions whose arguments are marked `llvm.noalias`.
/// With `everything` it moves each one that is worth a call, so that equal
/// layers share their code and each keeps its own small frame.
void outlineKernels(mlir::ModuleOp module, bool everything);

} // namespace cbm

#endif // CBM_NOALIAS_NOALIAS_H
