//===- Sites.cpp - Reads allocations --------------------------------------===//

#include "Read/Coverage.h"
#include "Read/Fills.h"
#include "Read/Reader.h"
#include "Support/Linkage.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;

/// An allocation counts from its first user, so that an older buffer which is
/// finished with by then can share its slot.
void FunctionReader::delay(Operation *allocation) {
  Block *block = allocation->getBlock();
  Operation *first = &block->back();
  for (Operation *user : allocation->getUsers())
    if (Operation *here = block->findAncestorOpInBlock(*user);
        here && here->isBeforeInBlock(first))
      first = here;
  delayed[first].push_back(allocation);
  for (OpOperand *use : usesThroughViews(allocation->getResult(0)))
    if (std::optional<Fill> fill = findFill(*use, module.sizes);
        fill && fill->nest != first)
      fills[fill->nest].push_back(std::move(*fill));
}

/// Says, before a loop nest, that the buffers which it fills are dead.
void FunctionReader::readFills(Operation *nest) {
  auto found = fills.find(nest);
  if (found == fills.end())
    return;
  prepare(nest);
  SmallVector<OpOperand *> uses(
      llvm::make_pointer_range(nest->getOpOperands()));
  visitUsedValuesDefinedAbove(nest->getRegions(),
                              [&](OpOperand *use) { uses.push_back(use); });
  llvm::erase_if(uses, [](OpOperand *use) { return !isBuffer(use->get()); });

  llvm::SetVector<Value> filled, doubtful;
  for (const Fill &fill : found->second)
    if (llvm::all_of(uses, [&](OpOperand *use) {
          return rootOfViews(use->get()) != fill.allocation ||
                 seesOnlyNewContents(*use, fill, module.sizes);
        }))
      filled.insert(fill.allocation);
  if (filled.empty())
    return;
  // The core ignores the overwrite of a buffer that one of these may reach.
  for (OpOperand *use : uses)
    if (!isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(
            rootOfViews(use->get()).getDefiningOp()))
      doubtful.insert(use->get());
  for (Value buffer : filled)
    access(pointer(buffer), Kind::Overwrite);
  for (Value buffer : doubtful)
    access(pointer(buffer));
  endOp(nest, OpOrigin::Note);
}

core::Site ModuleReader::siteOf(const Storage &storage, bool scoped) {
  Attribute space = storage.type ? storage.type.getMemorySpace() : nullptr;
  result.spaces.insert(space);
  return {storage.size, std::max(storage.alignment, options.alignment),
          uint32_t(llvm::find(result.spaces, space) - result.spaces.begin()),
          scoped};
}

void FunctionReader::readAllocation(Operation *op, Operation *anchor) {
  Value result = op->getResult(0);
  Storage storage = module.sizes.ofAllocation(op);
  bool isSite = false;
  if (storage.overflows && !module.result.oversized)
    module.result.oversized = op;
  else if (!storage.problem.empty())
    module.skip(op, storage.problem);
  else if (outline.execution == Execution::ManyThreads)
    module.skip(op, "many threads may run its function at once, as they do a "
                    "GPU kernel");
  else if (outline.execution == Execution::Suspends)
    module.skip(op, "its function is a coroutine, which may run at any time");
  else if (function.referenced && mayBeMerged(function.op))
    module.skip(op, "the linker may share its function with another module");
  else if (opaque)
    module.skip(op, "it is inside '" + opaque->getName().getStringRef() +
                        "', whose regions may run in parallel");
  else
    isSite = !op->hasAttr(kArenaAttr);
  if (!isSite) {
    add(Kind::Foreign, result);
    return endOp(anchor, OpOrigin::Note);
  }

  uint32_t root =
      storage.type == result.getType() ? pointer(result) : addValue(result);
  addSite({result, storage.type, storage.exact, root},
          module.siteOf(storage, isa<memref::AllocaOp>(op)));
  endOp(anchor, OpOrigin::Allocation);
  // A strided or dynamic type is a cast of the plain view of the slot.
  if (root != pointer(result)) {
    model.addEffect(Kind::Derive, pointer(result), root);
    endOp(anchor, OpOrigin::Note);
  }
}
