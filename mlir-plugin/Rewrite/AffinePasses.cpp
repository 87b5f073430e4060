//===- AffinePasses.cpp - Our output under later affine passes ------------===//
//
// Loop-invariant code motion lifts an affine load or store whose operands do
// not change, unless the loop has another access to the same memref *value*. An
// allocation in the loop used to hold its accesses back, and a view of the
// arena does not. That pass leaves an `scf.execute_region` alone, and lowering
// dissolves it. The passes that reorder whole loops have no such blind spot to
// use, so the user is told of those.
//
//===----------------------------------------------------------------------===//

#include "Rewrite/AffinePasses.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Interfaces/FunctionInterfaces.h"

using namespace mlir;
using namespace cbm;
using affine::AffineForOp;

namespace {
/// The memref values that the operations in one loop read and write, with the
/// number of operations that do.
struct Traffic {
  explicit Traffic(AffineForOp loop);

  DenseMap<Value, unsigned> readers, writers;
};
} // namespace

Traffic::Traffic(AffineForOp loop) {
  loop.walk([&](MemoryEffectOpInterface op) {
    for (Value operand : op->getOperands()) {
      if (!isa<MemRefType>(operand.getType()))
        continue;
      readers[operand] +=
          bool(op.getEffectOnValue<MemoryEffects::Read>(operand));
      writers[operand] +=
          bool(op.getEffectOnValue<MemoryEffects::Write>(operand));
    }
  });
}

/// Whether `op` is an affine load or store of what may be one of its function's
/// planned buffers. What comes from outside is live all through the function.
static bool isOwnAccess(Operation *op) {
  bool writes = isa<affine::AffineWriteOpInterface>(op);
  if (!writes && !isa<affine::AffineReadOpInterface>(op))
    return false;
  Value buffer = op->getOperand(writes);
  if (Operation *source = buffer.getDefiningOp())
    return !isa<memref::GetGlobalOp>(source);
  Block *block = buffer.getParentBlock();
  return !block->isEntryBlock() ||
         !isa<FunctionOpInterface>(block->getParentOp());
}

/// Whether the pass sees a reason of its own to leave `access` in `loop`.
static bool staysAnyway(Operation *access, AffineForOp loop,
                        const Traffic &traffic) {
  bool writes = isa<affine::AffineWriteOpInterface>(access);
  Value buffer = access->getOperand(writes);
  return llvm::is_contained(access->getOperands(), loop.getInductionVar()) ||
         traffic.writers.lookup(buffer) > unsigned(writes) ||
         (writes && traffic.readers.lookup(buffer));
}

static void hide(Operation *access) {
  OpBuilder builder(access);
  auto cover = scf::ExecuteRegionOp::create(builder, access->getLoc(),
                                            access->getResultTypes());
  cover.setNoInline(true);
  access->replaceAllUsesWith(cover);
  Block *block = builder.createBlock(&cover.getRegion());
  access->moveBefore(block, block->end());
  scf::YieldOp::create(builder, access->getLoc(), access->getResults());
}

llvm::SetVector<Operation *>
cbm::affineLoopsAround(ArrayRef<Operation *> places) {
  llvm::SetVector<Operation *> loops;
  DenseSet<Operation *> seen;
  for (Operation *op : places)
    while (op && (op = op->getParentOp()) && seen.insert(op).second)
      if (isa<AffineForOp>(op))
        loops.insert(op);
  return loops;
}

void cbm::keepAccessesIn(Operation *op) {
  auto loop = cast<AffineForOp>(op);
  SmallVector<Operation *> accesses;
  loop.getBody()->walk<WalkOrder::PreOrder>([&](Operation *inner) {
    if (isOwnAccess(inner))
      accesses.push_back(inner);
    // The pass looks into no other regions.
    return isa<AffineForOp, affine::AffineIfOp, affine::AffineParallelOp>(inner)
               ? WalkResult::advance()
               : WalkResult::skip();
  });
  if (accesses.empty())
    return;
  Traffic traffic(loop);
  for (Operation *access : accesses)
    if (!staysAnyway(access, loop, traffic))
      hide(access);
}

Operation *
cbm::findExposedLoop(Operation *function,
                     const llvm::SetVector<Operation *> &reusingLoops,
                     bool sharesBytes) {
  if (!function->getContext()->getLoadedDialect<affine::AffineDialect>())
    return nullptr;
  SmallVector<Operation *> accesses;
  function->walk([&](Operation *op) {
    if (isOwnAccess(op))
      accesses.push_back(op);
  });
  // The trips of one loop may be interleaved, and two loops may be fused.
  DenseSet<Block *> blocks;
  for (Operation *loop : affineLoopsAround(accesses))
    if (reusingLoops.contains(loop) ||
        (sharesBytes && !blocks.insert(loop->getBlock()).second))
      return loop;
  return nullptr;
}

void cbm::warnOfExposure(Operation *loop) {
  emitRemark(loop->getLoc())
      << "buffers around this affine loop now share bytes, which affine passes "
         "cannot see; run --affine-loop-fusion, "
         "--affine-loop-unroll-jam, --affine-parallelize, "
         "--affine-super-vectorize and --affine-data-copy-generate before this "
         "pass, not after it";
}
