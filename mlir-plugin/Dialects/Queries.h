//===- Queries.h - What any operation does with its buffers ---------------===//
//
// An operation's BufferUseOpInterface answers, or else its upstream interfaces.
// A pass that asks must call `registerBufferUseModels` in its
// `getDependentDialects`.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_DIALECTS_QUERIES_H
#define CBM_DIALECTS_QUERIES_H

#include "cbm/BufferUseOpInterface.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/SymbolTable.h"

namespace cbm {

/// For an operand of memref type. A `func.call` only `Forwards` it.
BufferUse useOf(mlir::OpOperand &use);

/// What `callee`, which may be null, does with an argument as far as its
/// declaration says. One with a body that stays `Forwards` it to that.
BufferUse useByCall(mlir::OpOperand &argument, mlir::func::FuncOp callee);

/// Whether nothing can reach the buffer by way of this operand once its
/// operation has ended: no result, no stored pointer and no other thread. True
/// of a call only if its callee is external and promises `cbm.nocapture`.
bool isDoneWith(mlir::OpOperand &use, mlir::SymbolTableCollection &symbols);

/// `InOrder` only if the operation and its terminators have the interfaces that
/// say where control and every buffer go.
RegionTiming timingOf(mlir::Operation *op);

/// What `op` reveals about the function that holds it.
Execution executionOf(mlir::Operation *op);

/// Whether `op` is one of upstream's, whose lowering we know.
bool isReviewed(mlir::Operation *op);

/// Whether `op` is of the `arith` dialect, and has no attribute of another. It
/// then names no function and says nothing of how its own runs. Walks over long
/// programs ask this first, as most operations are such.
inline bool isBareArithmetic(mlir::Operation *op) {
  return llvm::isa_and_nonnull<mlir::arith::ArithDialect>(op->getDialect()) &&
         op->getRawDictionaryAttrs().empty();
}

/// Whether `op` is a constant that stands for no value at all.
bool givesPoison(mlir::Operation *op);

/// Whether a value of this type can be neither a buffer's alias nor a handle to
/// work on it that is still going on.
bool isPlainData(mlir::Type type);

} // namespace cbm

#endif // CBM_DIALECTS_QUERIES_H
