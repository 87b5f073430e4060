//===- Slices.cpp - Gives each parallel instance a slice of one buffer ----===//

#include "Parallel/Slices.h"

#include "Banks/Pins.h"
#include "Parallel/Body.h"
#include "Parallel/Frees.h"
#include "Parallel/Instances.h"
#include "Rewrite/Arenas.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

/// Without `threads`, a loop gets slices only if all together take no more.
static constexpr uint64_t kModestBytes = 16 << 20;
static constexpr uint64_t kModestStackBytes = 1 << 20;

static std::string inside(Operation *loop, const Twine &why) {
  return ("it is made in the parallel loop '" + loop->getName().getStringRef() +
          "', " + why)
      .str();
}

/// Why the form of the loop allows no slices; empty if it does.
static std::string findObstacle(const ParallelLoop &loop) {
  Block &body = loop.op->getRegion(0).front();
  bool reducesBuffers = false;
  body.back().walk([&](Operation *op) {
    reducesBuffers |= llvm::any_of(op->getOperands(), [&](Value operand) {
      return isBuffer(operand) && operand.getParentBlock() == &body;
    });
  });
  if (reducesBuffers)
    return inside(loop.op, "whose reduction takes buffers");
  if (loop.needsChunks() && !canChunk(loop.op))
    return inside(loop.op, "which cannot be divided among 'threads'");
  if (loop.slices() == UINT64_MAX)
    return inside(loop.op, "whose trip count has no bound; give 'threads=N'");
  return "";
}

/// Why these slices will not do; empty if they will.
static std::string findObstacle(const ParallelLoop &loop,
                                ArrayRef<Slice> slices,
                                const StaticAllocOptions &options) {
  uint64_t bytes = 0;
  for (const Slice &slice : slices) {
    bytes = llvm::SaturatingMultiplyAdd(slice.bytes, loop.slices(), bytes);
    if (llvm::any_of(slice.allocations, hasFixedOffset))
      return inside(loop.op, "whose instances cannot share one offset");
  }
  uint64_t most = loop.threads != 0                   ? INT64_MAX
                  : options.arena == ArenaKind::Stack ? kModestStackBytes
                                                      : kModestBytes;
  if (bytes <= most)
    return "";
  return inside(loop.op,
                "whose " + Twine(loop.slices()) + " slices would take " +
                    Twine(bytes) + " bytes; " +
                    (loop.threads ? "lower 'threads'" : "give 'threads=N'"));
}

namespace {

class Slicer {
public:
  Slicer(ModuleOp module, const Calls &calls, const StaticAllocOptions &options,
         Ledger &ledger, Shares &shares, bool findsTentative)
      : symbols(module), copies(symbols, calls), options(options),
        ledger(ledger), shares(shares), findsTentative(findsTentative) {}
  ~Slicer() { copies.eraseUnused(); }

  /// Returns why the loop gets no slices, if its allocations do not know.
  std::string slice(ParallelLoop loop);

  /// Gives the reason to each allocation that an instance of `loop` makes.
  void explain(Operation *loop, StringRef why);

private:
  SymbolTable symbols;
  Copies copies;
  const StaticAllocOptions &options;
  Ledger &ledger;
  Shares &shares;
  bool findsTentative;
};

} // namespace

/// All the slices of one kind. Not inserted anywhere.
static memref::AllocOp buildSlices(const Slice &slice, uint64_t count) {
  MLIRContext *context = slice.allocations.front()->getContext();
  OpBuilder builder(context);
  Location loc = builder.getFusedLoc(llvm::map_to_vector(
      slice.allocations, [](Operation *op) { return op->getLoc(); }));
  auto all = memref::AllocOp::create(
      builder, loc, bytesType(context, slice.bytes * count, slice.space),
      builder.getI64IntegerAttr(slice.alignment));
  for (Operation *allocation : slice.allocations)
    if (Attribute bank = allocation->getDiscardableAttr(kBankAttr))
      all->setDiscardableAttr(kBankAttr, bank);
  return all;
}

std::string Slicer::slice(ParallelLoop loop) {
  Ledger::Number proposal =
      ledger.propose(options.threads == 0 && !options.strict);
  Ledger::Number assumption = ledger.propose(/*isOptional=*/false);
  if (const std::string *objection = ledger.objectionTo(proposal))
    return *objection;
  if (std::string why = findObstacle(loop); !why.empty())
    return why;
  Body::Terms terms{shares.ofOneSlice(proposal),
                    !ledger.objectionTo(assumption), findsTentative};
  Body body(loop.op, symbols, options, terms);
  if (body.getSlices().empty())
    return "";
  if (std::string why = findObstacle(loop, body.getSlices(), options);
      !why.empty())
    return why;

  auto wholes = llvm::map_to_vector(body.getSlices(), [&](const Slice &slice) {
    shares.noteSlices(proposal, loop.slices(), slice.allocations);
    memref::AllocOp whole = buildSlices(slice, loop.slices());
    Builder builder(whole);
    if (!terms.shares.empty() && !slice.bank.empty())
      whole->setDiscardableAttr(kShareAttr, builder.getStringAttr(slice.bank));
    if (findsTentative && body.isTentative())
      whole->setDiscardableAttr(kTentativeAttr, builder.getUnitAttr());
    if (isPinned(whole, options))
      ledger.insist(proposal);
    return whole;
  });
  addWitness(loop.op, body.getAssumedPlanned(), assumption);
  SmallVector<Value> standIns = body.rewrite(copies);
  ImplicitLocOpBuilder b(loop.op->getLoc(), loop.op->getContext());
  Value number = numberInstances(loop, b);
  for (auto [whole, standIn] : llvm::zip_equal(wholes, standIns)) {
    Ledger::sign(whole, proposal);
    OpBuilder(loop.op).insert(whole);
    b.setLoc(whole.getLoc());
    Value bytes = arith::ConstantIndexOp::create(
        b, whole.getType().getDimSize(0) / loop.slices());
    standIn.replaceAllUsesWith(
        memref::ViewOp::create(b, standIn.getType(), whole,
                               arith::MulIOp::create(b, number, bytes), bytes));
    OpBuilder after(loop.op->getNextNode());
    memref::DeallocOp::create(after, whole.getLoc(), whole);
  }
  return "";
}

void Slicer::explain(Operation *loop, StringRef why) {
  auto note = [&](Operation *op) {
    if (isa<memref::AllocOp, memref::AllocaOp>(op))
      Ledger::explain(op, why);
  };
  loop->walk(note);
  for (func::FuncOp callee : findCallees(loop, symbols))
    callee->walk(note);
}

void cbm::sliceLoops(ModuleOp module, ArrayRef<ParallelLoop> loops,
                     const Calls &calls, const StaticAllocOptions &options,
                     Ledger &ledger, Shares &shares, bool findsTentative) {
  Slicer slicer(module, calls, options, ledger, shares, findsTentative);
  for (const ParallelLoop &loop : loops)
    if (std::string why = slicer.slice(loop); !why.empty())
      slicer.explain(loop.op, why);
}
