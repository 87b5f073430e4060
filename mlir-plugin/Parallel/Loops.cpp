//===- Loops.cpp - The parallel loops whose instances allocate ------------===//

#include "Parallel/Loops.h"

#include "Support/Host.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

uint64_t ParallelLoop::instances() const {
  uint64_t product = trips.empty() ? UINT64_MAX : 1;
  for (int64_t count : trips)
    product = llvm::SaturatingMultiply<uint64_t>(product, count);
  return product;
}

/// A dimension of no trips counts as one, so that every product is positive.
static SmallVector<int64_t> boundTrips(Operation *loop, Ranges &ranges) {
  SmallVector<int64_t> trips;
  for (const Counter &counter : countersOf(loop)) {
    std::optional<int64_t> most = ranges.mostTrips(counter);
    if (!most)
      return {};
    trips.push_back(std::max<int64_t>(*most, 1));
  }
  if (trips.empty())
    trips.push_back(1);
  return trips;
}

/// Gives each loop the threads that those around it leave to one instance.
static void shareThreads(MutableArrayRef<ParallelLoop> loops,
                         const Calls &calls, uint64_t threads) {
  DenseMap<Operation *, ParallelLoop *> byOp;
  for (ParallelLoop &loop : loops)
    byOp[loop.op] = &loop;
  DenseMap<Operation *, uint64_t> ofFunction;
  auto shareAt = [&](Operation *op) {
    uint64_t share =
        ofFunction.lookup_or(op->getParentOfType<func::FuncOp>(), threads);
    while ((op = op->getParentOp()))
      if (ParallelLoop *around = byOp.lookup(op))
        share /= around->instances();
    return std::max<uint64_t>(share, 1);
  };
  for (func::FuncOp function : llvm::reverse(calls.calleesFirst)) {
    uint64_t most = calls.isClosed(function) ? 1 : threads;
    for (func::CallOp call : calls.callsOf(function))
      most = std::max(most, shareAt(call));
    ofFunction[function] = most;
  }
  for (ParallelLoop &loop : loops)
    loop.threads = shareAt(loop.op);
}

SmallVector<ParallelLoop>
cbm::findParallelLoops(const Calls &calls, Ranges &ranges, uint64_t threads) {
  SmallVector<ParallelLoop> loops;
  // What holds an allocation, or a call that leads to one.
  DenseSet<Operation *> allocating;
  for (func::FuncOp function : calls.calleesFirst)
    function->walk([&](Operation *op) {
      // Each thread has a stack already, which all instances on it reuse.
      bool allocates =
          isa<memref::AllocOp>(op) ||
          (threads != 0 && isa<memref::AllocaOp>(op)) ||
          (isa<func::CallOp>(op) && allocating.contains(calls.calleeOf(op)));
      if (op == function ||
          !(allocates || (op->getNumRegions() && allocating.contains(op))))
        return;
      allocating.insert(op->getParentOp());
      if (isParallelLoop(op) && isHostCode(op))
        loops.push_back({op, boundTrips(op, ranges), 0});
    });
  if (threads != 0)
    shareThreads(loops, calls, threads);
  return loops;
}
