//===- Traffic.cpp - Estimates the bytes that each buffer reads and writes ===//

#include "Banks/Traffic.h"

#include "Analysis/Sizes.h"
#include "Bounds/Ranges.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/IR/RegionGraphTraits.h"
#include "mlir/Interfaces/IndexingMapOpInterface.h"
#include "mlir/Interfaces/LoopLikeInterface.h"
#include "llvm/ADT/SCCIterator.h"

using namespace mlir;
using namespace cbm;

/// Stands for a trip count or a size that has no bound.
static constexpr int64_t kGuess = 64;

/// An access is followed back through no more values than this.
static constexpr size_t kMostAliases = 256;

namespace {

/// Counts in doubles, which do not overflow. Sums are made in program order, so
/// every machine rounds alike.
class Traffic {
public:
  explicit Traffic(ModuleOp module);

  /// For an allocation's result, or a scalar.
  double bytesOf(Value value) const { return bytes.lookup(value); }

private:
  void countRuns(Region &region, double times);
  double tripsOf(Operation *op);
  double elementsOf(OpOperand &use);
  void countAccesses(func::FuncOp function);
  void credit(Value buffer, double perCall, Operation *function);

  Calls calls;
  Ranges ranges;
  Sizes sizes;
  /// How often each block runs in one call of its function.
  DenseMap<Block *, double> runs;
  /// How often each function is called.
  DenseMap<Operation *, double> callCounts;
  /// For an argument of a function, in one call; otherwise in all.
  DenseMap<Value, double> bytes, argumentBytes;
};

} // namespace

Traffic::Traffic(ModuleOp module)
    : calls(module), ranges(calls), sizes(module) {
  for (func::FuncOp function : llvm::reverse(calls.calleesFirst)) {
    countRuns(function.getBody(), 1);
    double count = 0;
    for (func::CallOp call : calls.callsOf(function))
      count += runs.lookup(call->getBlock()) *
               callCounts.lookup(call->getParentOfType<func::FuncOp>());
    callCounts[function] = std::max(count, 1.0);
  }
  for (func::FuncOp function : calls.calleesFirst)
    countAccesses(function);
}

static double guess(std::optional<int64_t> bound) {
  constexpr int64_t implausible = 1 << 30;
  return bound && *bound < implausible ? *bound : kGuess;
}

/// How often the regions of `op` run each time that it does.
double Traffic::tripsOf(Operation *op) {
  double trips = 1;
  if (auto indexed = dyn_cast<IndexingMapOpInterface>(op)) {
    // A dynamic range is the size of an operand that it alone indexes.
    SmallVector<int64_t> loops = indexed.getStaticLoopRanges();
    for (auto [operand, map] :
         llvm::zip(op->getOperands(), indexed.getIndexingMapsArray()))
      for (auto [dim, expr] : llvm::enumerate(map.getResults()))
        if (auto loop = dyn_cast<AffineDimExpr>(expr);
            loop && ShapedType::isDynamic(loops[loop.getPosition()]))
          loops[loop.getPosition()] =
              guess(ranges.boundOf({operand, int64_t(dim)}).most);
    for (int64_t count : loops)
      trips *= ShapedType::isDynamic(count) ? kGuess : count;
    return trips;
  }
  SmallVector<Counter, 2> counters = countersOf(op);
  for (const Counter &counter : counters)
    trips *= guess(counter.variable.getType().isIndex()
                       ? ranges.mostTrips(counter)
                       : ranges.boundOf({counter.variable}).most);
  return counters.empty() && isa<LoopLikeOpInterface>(op) ? kGuess : trips;
}

void Traffic::countRuns(Region &region, double times) {
  // A block on a cycle is in a loop whose trips are not known.
  DenseSet<Block *> onCycle;
  if (!region.empty() && !region.hasOneBlock())
    for (auto part = llvm::scc_begin(&region.front()); !part.isAtEnd(); ++part)
      if (part.hasCycle())
        onCycle.insert_range(*part);
  for (Block &block : region) {
    double here = runs[&block] =
        onCycle.contains(&block) ? times * kGuess : times;
    for (Operation &op : block)
      if (op.getNumRegions() != 0)
        for (Region &nested : op.getRegions())
          countRuns(nested, here * tripsOf(&op));
  }
}

/// The elements of a buffer that one run of its user reads or writes.
double Traffic::elementsOf(OpOperand &use) {
  Operation *op = use.getOwner();
  if (op->hasTrait<OpTrait::IsTerminator>() || isa<memref::DeallocOp>(op))
    return 0;
  if (isa<IndexingMapOpInterface>(op))
    return tripsOf(op);
  if (op->getNumRegions() != 0 ? isa<RegionBranchOpInterface>(op)
                               : isMemoryEffectFree(op))
    return 0;

  // An access by indices moves one value, which may be a vector.
  auto type = dyn_cast<MemRefType>(use.get().getType());
  SmallVector<Type> others(op->getOperandTypes());
  llvm::append_range(others, op->getResultTypes());
  if (type && !isa<CallOpInterface>(op)) {
    if (llvm::is_contained(others, type.getElementType()) &&
        llvm::none_of(others, llvm::IsaPred<VectorType>))
      return 1;
    for (Type other : others)
      if (auto vector = dyn_cast<VectorType>(other))
        return vector == type.getElementType() ? 1 : vector.getNumElements();
  }
  double elements = type ? 1 : kGuess;
  for (int64_t dim = 0; type && dim < type.getRank(); ++dim)
    elements *= guess(ranges.boundOf({use.get(), dim}).most);
  return elements;
}

void Traffic::countAccesses(func::FuncOp function) {
  llvm::MapVector<Value, double> direct;
  function.walk([&](Operation *op) {
    double times = runs.lookup(op->getBlock());
    func::FuncOp callee = calls.calleeOf(op);
    for (OpOperand &use : op->getOpOperands()) {
      Type type = use.get().getType();
      if (type.isIntOrIndexOrFloat())
        bytes[use.get()] +=
            times * callCounts[function] * sizes.ofElement(type).size;
      else if (isBuffer(use.get()) && callee)
        direct[use.get()] +=
            times *
            argumentBytes.lookup(callee.getArgument(use.getOperandNumber()));
      else if (isBuffer(use.get()))
        direct[use.get()] += times * elementsOf(use) *
                             sizes.ofElement(getElementTypeOrSelf(type)).size;
    }
  });
  for (auto [buffer, perCall] : direct)
    if (perCall != 0)
      credit(buffer, perCall, function);
}

/// Adds to each allocation or argument that `buffer` may be a view of.
void Traffic::credit(Value buffer, double perCall, Operation *function) {
  llvm::SetVector<Value> aliases;
  aliases.insert(buffer);
  for (size_t next = 0; next < std::min(aliases.size(), kMostAliases); ++next) {
    Value alias = aliases[next];
    Operation *op = alias.getDefiningOp();
    Block *block = alias.getParentBlock();
    if (isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(op)) {
      bytes[alias] += perCall * callCounts[function];
    } else if (!op && block->isEntryBlock() &&
               isa<func::FuncOp>(block->getParentOp())) {
      if (block->getParentOp() == function)
        argumentBytes[alias] += perCall;
    } else if (auto sources = findSources(alias, calls)) {
      for (const Source &source : *sources)
        aliases.insert(source.value);
    } else if (op) {
      aliases.insert_range(
          llvm::make_filter_range(op->getOperands(), isBuffer));
    }
  }
}

void cbm::addTraffic(ModuleOp module, ModelledModule &model) {
  Traffic traffic(module);
  // A weight of 0 would mean that it is not known.
  constexpr double most = double(uint64_t(1) << 56);
  for (ModelledFunction &function : model.functions)
    for (auto [site, origin] : llvm::enumerate(function.sites))
      function.model.setWeight(
          site, uint64_t(std::clamp(traffic.bytesOf(origin.value), 1.0, most)));
}
