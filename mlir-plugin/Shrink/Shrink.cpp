//===- Shrink.cpp - The steps of --cbm-shrink -----------------------------===//
//
// Each block is read, scheduled and checked, and rewritten. That is done to a
// copy of the module, which replaces it only if the allocator then needs less.
//
//===----------------------------------------------------------------------===//

#include "Shrink/Shrink.h"
#include "Allocate/Allocate.h"
#include "Dialects/Queries.h"
#include "Shrink/Emit.h"
#include "Shrink/Remarks.h"
#include "Support/Linkage.h"
#include "Support/Source.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;

/// The budgets that are tried for a capacity, before the least is.
static constexpr unsigned kMostBudgets = 4;
/// The most buffers that an error names.
static constexpr size_t kMostNotes = 8;

namespace {
struct Trial {
  OwningOpRef<ModuleOp> module;
  Footprint footprint;
  ShrinkRemarks remarks;
};
} // namespace

/// The blocks of `function` whose buffers can be planned, the inner ones first.
static SmallVector<Block *> blocksOf(func::FuncOp function) {
  SmallVector<Block *> blocks;
  function.walk<WalkOrder::PreOrder>([&](Operation *op) {
    bool isPlanned = op == function || isa<LoopLikeOpInterface>(op) ||
                     isa<RegionBranchOpInterface>(op);
    if (op->getNumRegions() == 0 || !isPlanned ||
        (op != function && timingOf(op) == RegionTiming::AnyTime))
      return WalkResult::skip();
    for (Region &region : op->getRegions())
      for (Block &block : region)
        if (block.mightHaveTerminator())
          blocks.push_back(&block);
    return WalkResult::advance();
  });
  std::reverse(blocks.begin(), blocks.end());
  return blocks;
}

static bool hasWork(Block &block) {
  bool allocates = !block.getOps<memref::AllocOp>().empty();
  return llvm::any_of(block, [&](Operation &op) {
    return (allocates && isStructured(&op)) || isSource(&op);
  });
}

/// Tries for `budget` live bytes in each block. Returns whether any changed.
static bool shrinkBlocks(Trial &trial, uint64_t budget, bool lanes) {
  Sizes sizes(*trial.module);
  SymbolTableCollection symbols;
  DenseMap<Operation *, uint64_t> innerBytes;
  bool changed = false;
  for (auto function : trial.module->getOps<func::FuncOp>()) {
    if (isKernel(function))
      continue;
    for (Block *block : blocksOf(function)) {
      uint64_t peak = 0;
      if (hasWork(*block)) {
        ModelledBlock modelled = readBlock(*block, sizes, symbols, innerBytes);
        shrink::Schedule schedule = shrink::schedule(modelled.model, budget);
        trial.remarks.add(*block, modelled, schedule);
        if (!schedule.parts.empty())
          applySchedule(*block, modelled, schedule, lanes);
        changed |= !schedule.parts.empty();
        peak = schedule.peak;
      }
      for (Operation &op : *block)
        peak = std::max(peak, innerBytes.lookup(&op));
      uint64_t &outer = innerBytes[block->getParentOp()];
      outer = std::max(outer, peak);
    }
  }
  return changed;
}

/// The first trial that fits the capacity, or else the smallest. Its module is
/// null if that is `module` as it is.
static FailureOr<Trial> bestTrial(ModuleOp module,
                                  const ShrinkOptions &options) {
  uint64_t capacity = options.capacity.value_or(0);
  FailureOr<Footprint> given = measure(module, {});
  if (failed(given))
    return failure();
  Trial best{nullptr, std::move(*given), {}};
  uint64_t budget = capacity;
  for (unsigned round = 1; best.footprint.arenaBytes > capacity; ++round) {
    Trial trial{module.clone(), best.footprint, {}};
    if (shrinkBlocks(trial, budget, options.lanes))
      if (FailureOr<Footprint> now = measure(*trial.module, {}); succeeded(now))
        trial.footprint = std::move(*now);
    uint64_t reached = trial.footprint.arenaBytes;
    if (reached < best.footprint.arenaBytes)
      best = std::move(trial);
    else if (!best.module)
      best.remarks = std::move(trial.remarks);
    if (budget == 0)
      break;
    // The blocks do not see their callers' buffers, nor the packer's gaps.
    uint64_t excess = std::max(reached - capacity, budget / 32);
    budget = round == kMostBudgets ? 0 : budget - std::min(budget, excess);
  }
  return best;
}

static bool hasWork(ModuleOp module) {
  return module
      .walk([](Block *block) {
        return hasWork(*block) ? WalkResult::interrupt()
                               : WalkResult::advance();
      })
      .wasInterrupted();
}

std::optional<uint64_t> cbm::shrunkBytes(ModuleOp module) {
  if (!hasWork(module))
    return std::nullopt;
  FailureOr<Trial> best = bestTrial(module, {});
  if (failed(best) || !best->module)
    return std::nullopt;
  return best->footprint.arenaBytes;
}

LogicalResult cbm::shrinkModule(ModuleOp module, const ShrinkOptions &options) {
  if (!options.capacity && !hasWork(module))
    return success();
  FailureOr<Trial> best = bestTrial(module, options);
  // The allocator will say what is wrong with such a module.
  if (failed(best))
    return success();
  best->remarks.emit(module, /*isApplied=*/bool(best->module));

  const Footprint &footprint = best->footprint;
  if (options.capacity && footprint.arenaBytes > *options.capacity) {
    InFlightDiagnostic error = emitError(module.getLoc());
    error << "shrunk as far as it goes, the arena needs "
          << footprint.arenaBytes << " bytes, but 'capacity' is "
          << *options.capacity;
    for (auto [loc, bytes] : ArrayRef(footprint.atPeak).take_front(kMostNotes))
      error.attachNote(loc) << bytes << " bytes from here are live at the peak";
    return error;
  }
  if (best->module)
    module.getBodyRegion().takeBody(best->module->getBodyRegion());
  return success();
}

void cbm::addShrinkDialects(DialectRegistry &registry) {
  registry.insert<affine::AffineDialect, arith::ArithDialect,
                  memref::MemRefDialect, scf::SCFDialect>();
  registerBufferUseModels(registry);
}
