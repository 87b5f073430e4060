//===- Stack.cpp - Gives back the stack that an instance took -------------===//
//
// Not by `memref.alloca_scope`: upstream cannot lower a loop in one unless the
// memrefs are lowered first, which would dictate the user's pipeline.
//
//===----------------------------------------------------------------------===//

#include "Parallel/Stack.h"
#include "Bounds/Counters.h"
#include "Dialects/Movable.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Interfaces/VectorInterfaces.h"
#include "mlir/Transforms/RegionUtils.h"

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

/// Callees count too, since inlining leaves their allocas in the loop.
static bool mayTakeStack(Block &body) {
  llvm::SetVector<Operation *> callees;
  auto check = [&](Operation *op) {
    if (isa<func::CallOp>(op))
      if (Operation *callee = cast<CallOpInterface>(op).resolveCallable())
        callees.insert(callee);
    return takesNoStack(op) ? WalkResult::advance() : WalkResult::interrupt();
  };
  bool takes = body.walk(check).wasInterrupted();
  for (size_t next = 0; !takes && next < callees.size(); ++next)
    takes = callees[next]->getRegion(0).walk(check).wasInterrupted();
  return takes;
}

// Later passes put allocas at the very start of a loop's body, and hoist them
// to just before a loop. The first kind must come after the save, and the
// second must not be freed while later trips use it. So the save is inside the
// loop, and the instance in a further loop of one trip that does not fold away.
void cbm::releaseStackAtEnd(Block &body) {
  if (!mayTakeStack(body))
    return;
  auto turns = cast<scf::ForOp>(body.getParentOp());
  Location loc = turns.getLoc();
  auto builder = OpBuilder::atBlockBegin(&body);
  Value top = LLVM::StackSaveOp::create(
      builder, loc, LLVM::LLVMPointerType::get(loc.getContext()));
  Value begin = turns.getInductionVar(), step = turns.getStep();
  Value next = arith::AddIOp::create(builder, loc, begin, step);
  Value end = arith::MinUIOp::create(builder, loc, next, turns.getUpperBound());
  auto once = scf::ForOp::create(
      builder, loc, begin, end, step, turns.getRegionIterArgs(),
      [](OpBuilder &, Location, Value, ValueRange) {});

  Block &inner = *once.getBody();
  inner.getOperations().splice(inner.end(), body.getOperations(),
                               std::next(once->getIterator()), body.end());
  for (auto [outer, own] :
       llvm::zip_equal(turns.getRegionIterArgs(), once.getRegionIterArgs()))
    replaceAllUsesInRegionWith(outer, own, once.getRegion());
  builder.setInsertionPointToEnd(&body);
  LLVM::StackRestoreOp::create(builder, loc, top);
  scf::YieldOp::create(builder, loc, once.getResults());
}
