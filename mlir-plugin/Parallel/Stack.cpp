//===- Stack.cpp - Gives back the stack that an instance took -------------===//
//
// Not by `memref.alloca_scope`: upstream cannot lower a loop in one unless the
// memrefs are lowered first, which would dictate the user's pipeline.
//
//===----------------------------------------------------------------------===//

#include "Parallel/Stack.h"
#include "Bounds/Counters.h"
#include "Dialects/Movable.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Interfaces/VectorInterfaces.h"

using namespace mlir;
using namespace cbm;

/// Besides an `alloca`, a cast to an unranked memref takes stack, and so may
/// the lowering of a transfer, and any operation that we do not know.
static bool takesNoStack(Operation *op) {
  if (isa<VectorTransferOpInterface>(op))
    return false;
  auto isPlain = [](Type type) { return isMovable(type); };
  return isMovable(op) || isParallelLoop(op) ||
         op->hasTrait<OpTrait::IsTerminator>() ||
         (isa<func::CallOp, memref::AllocOp, memref::DeallocOp,
              memref::GetGlobalOp>(op) &&
          llvm::all_of(op->getResultTypes(), isPlain));
}

void cbm::releaseStackAtEnd(Block &body) {
  auto check = [](Operation *op) {
    return takesNoStack(op) ? WalkResult::advance() : WalkResult::interrupt();
  };
  if (!body.walk(check).wasInterrupted())
    return;
  Location loc = body.getParentOp()->getLoc();
  // Before the loop, as later passes put allocas at the very start of its body.
  OpBuilder builder(body.getParentOp());
  Value top = LLVM::StackSaveOp::create(
      builder, loc, LLVM::LLVMPointerType::get(loc.getContext()));
  builder.setInsertionPoint(body.getTerminator());
  LLVM::StackRestoreOp::create(builder, loc, top);
}
