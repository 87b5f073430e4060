//===- Source.h - Calls that bring data in from outside -------------------===//

#ifndef CBM_SUPPORT_SOURCE_H
#define CBM_SUPPORT_SOURCE_H

#include "mlir/Dialect/Func/IR/FuncOps.h"

namespace cbm {

/// On `call @read(..., %first, %count, %to)`: the callee writes those elements
/// of its data to the start of `%to`. It keeps no pointer, and shares no other
/// memory with its caller. docs/shrink.md has the whole promise.
constexpr llvm::StringLiteral kSourceAttr = "cbm.source";

inline bool isSource(mlir::Operation *op) {
  return mlir::isa<mlir::func::CallOp>(op) && op->hasAttr(kSourceAttr);
}

/// Whether `use` is the memref that a source writes.
inline bool isFilledBySource(mlir::OpOperand &use) {
  return use.getOperandNumber() + 1 == use.getOwner()->getNumOperands() &&
         isSource(use.getOwner());
}

} // namespace cbm

#endif // CBM_SUPPORT_SOURCE_H
