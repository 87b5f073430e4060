//===- Widen.cpp - Has loops work on several sums at once -----------------===//
//
// A reduction is slow, as each step waits for the one before. There are two
// cures, and neither changes a bit of the results.
//
// The loop around a reduction is cut into *tiles*. The sums of a tile are made
// side by side, each in its own order, and put in a small array on the stack.
// A rolled loop then does the rest of the body for each, so stores keep their
// order and the code stays small. The sums are the lanes of a vector if the
// target has vectors and their loads are neighbours, and otherwise scalars.
//
// An integer sum, whose order cannot show, is also split among vector lanes.
//
//===----------------------------------------------------------------------===//

#include "Analysis/Reach.h"
#include "Loops/Loops.h"
#include "Loops/Slice.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// Four registers of 128 bits, for sums of 32.
static constexpr int64_t kMostLanes = 16;
/// How many split sums fit in registers.
static constexpr int64_t kSplitSums = 4;

/// The trips of a loop that counts an index by ones; 0 for any other.
static int64_t tripsOf(scf::ForOp loop) {
  std::optional<APInt> trips = loop.getStaticTripCount();
  return trips && isOneInteger(loop.getStep()) &&
                 loop.getStep().getType().isIndex()
             ? trips->getSExtValue()
             : 0;
}

/// Whether a vector of such sums is quick, and lies in memory as an array does.
static bool suitsLanes(Type type) {
  unsigned bits = type.isIntOrFloat() ? type.getIntOrFloatBitWidth() : 0;
  // Few processors multiply integers of 64 bits in vectors.
  return bits >= 8 && llvm::isPowerOf2_32(bits) &&
         (bits <= 32 || isa<FloatType>(type));
}

static Value plus(ImplicitLocOpBuilder &builder, Value index, int64_t offset) {
  return builder.createOrFold<arith::AddIOp>(
      index, arith::ConstantIndexOp::create(builder, offset));
}

/// Adds the loads and stores in `outer` to the lists. Fails on other effects.
static LogicalResult findAccesses(Operation *outer,
                                  SmallVectorImpl<memref::LoadOp> &loads,
                                  SmallVectorImpl<memref::StoreOp> &stores) {
  WalkResult walk = outer->walk([&](Operation *op) {
    if (auto load = dyn_cast<memref::LoadOp>(op))
      loads.push_back(load);
    else if (auto store = dyn_cast<memref::StoreOp>(op))
      stores.push_back(store);
    else if (!isa<scf::ForOp, scf::IfOp>(op) && !isMemoryEffectFree(op))
      return WalkResult::interrupt();
    return WalkResult::advance();
  });
  return failure(walk.wasInterrupted());
}

static SmallVector<Operation *> bodyOf(scf::ForOp loop) {
  return llvm::to_vector(
      llvm::make_pointer_range(loop.getBody()->without_terminator()));
}

//===----------------------------------------------------------------------===//
// Splitting an integer sum
//===----------------------------------------------------------------------===//

static bool canSplit(scf::ForOp loop) {
  if (loop.getNumResults() == 0 || tripsOf(loop) < kShortestSplit ||
      !loop.getOps<scf::ForOp>().empty())
    return false;
  for (auto [sum, next] :
       llvm::zip(loop.getRegionIterArgs(), loop.getYieldedValues())) {
    auto add = next.getDefiningOp<arith::AddIOp>();
    if (!add || !suitsLanes(sum.getType()) || !add->hasOneUse() ||
        !sum.hasOneUse() || *sum.user_begin() != add)
      return false;
  }
  SmallVector<memref::LoadOp> loads;
  SmallVector<memref::StoreOp> stores;
  return succeeded(findAccesses(loop, loads, stores)) && stores.empty() &&
         Slice(loop, bodyOf(loop)).fitsVectors();
}

/// Moves the sums across lanes out of each loop that only passes them on.
static void postpone(SmallVector<vector::ReductionOp> totals) {
  IRRewriter rewriter(totals[0].getContext());
  while (auto outer = dyn_cast<scf::ForOp>(totals[0]->getParentOp())) {
    auto isPassedOn = [](vector::ReductionOp total, BlockArgument sum) {
      auto loop = cast<scf::ForOp>(total->getParentOp());
      return total.getAcc() == sum && sum.hasOneUse() && total->hasOneUse() &&
             loop.getTiedLoopYieldedValue(sum)->get() == total;
    };
    if (!llvm::equal(totals, outer.getRegionIterArgs(), isPassedOn))
      return;
    rewriter.setInsertionPoint(outer);
    SmallVector<Value> zeros;
    for (vector::ReductionOp total : totals)
      zeros.push_back(arith::ConstantOp::create(
          rewriter, total.getLoc(),
          rewriter.getZeroAttr(total.getSourceVectorType())));
    auto add = [&](OpBuilder &builder, Location loc,
                   ArrayRef<BlockArgument> sums) {
      SmallVector<Value> next;
      for (auto [sum, total] : llvm::zip(sums, totals))
        next.push_back(
            arith::AddIOp::create(builder, loc, sum, total.getVector()));
      return next;
    };
    Operation *wide = *outer.replaceWithAdditionalYields(
        rewriter, zeros, /*replaceInitOperandUsesInLoop=*/false, add);
    for (auto [index, total] : llvm::enumerate(totals)) {
      Value start = wide->getResult(index);
      total.replaceAllUsesWith(total.getAcc());
      start.replaceAllUsesWith(total);
      total->setOperands({wide->getResult(totals.size() + index), start});
      total->moveAfter(wide);
    }
  }
}

/// The loop stays if some trips fill no vector.
static void split(scf::ForOp loop) {
  int64_t trips = tripsOf(loop);
  int64_t lanes = trips % kMostLanes == 0 ? kMostLanes : kShortestSplit;
  ImplicitLocOpBuilder builder(loop.getLoc(), loop);
  auto zeros = [&](Value sum, int64_t count) -> Value {
    return arith::ConstantOp::create(
        builder, builder.getZeroAttr(VectorType::get(count, sum.getType())));
  };
  IRMapping mapping;
  SmallVector<Value> sums;
  for (Value sum : loop.getRegionIterArgs()) {
    mapping.map(sum, zeros(sum, lanes));
    sums.push_back(zeros(sum, lanes / 2));
  }
  Value end = plus(builder, loop.getLowerBound(), trips - trips % lanes);
  Value step = arith::ConstantIndexOp::create(builder, lanes);
  auto wide =
      scf::ForOp::create(builder, loop.getLowerBound(), end, step, sums);

  builder.setInsertionPointToStart(wide.getBody());
  mapping.map(loop.getInductionVar(), wide.getInductionVar());
  Slice(loop, bodyOf(loop)).emit(builder, mapping, lanes);
  for (auto [sum, old, terms] :
       llvm::zip(sums, wide.getRegionIterArgs(), loop.getYieldedValues())) {
    // One instruction multiplies and adds neighbours, as x86's pmaddwd does.
    auto halves =
        vector::DeinterleaveOp::create(builder, mapping.lookup(terms));
    sum = arith::AddIOp::create(
        builder, old,
        arith::AddIOp::create(builder, halves.getRes1(), halves.getRes2()));
  }
  scf::YieldOp::create(builder, sums);

  builder.setInsertionPoint(loop);
  SmallVector<vector::ReductionOp> totals;
  for (auto [start, sum] :
       llvm::zip(loop.getInitArgsMutable(), wide.getResults())) {
    totals.push_back(vector::ReductionOp::create(
        builder, vector::CombiningKind::ADD, sum, start.get()));
    start.set(totals.back());
  }
  if (trips % lanes == 0) {
    loop.replaceAllUsesWith(loop.getInitArgs());
    loop.erase();
    return postpone(totals);
  }
  loop.setLowerBound(end);
  // The terms left now meet another partial sum, which may wrap.
  for (Value next : loop.getYieldedValues())
    next.getDefiningOp<arith::AddIOp>().setOverflowFlags(
        arith::IntegerOverflowFlags::none);
}

//===----------------------------------------------------------------------===//
// Tiling the loop around a reduction
//===----------------------------------------------------------------------===//

static bool isReduction(Operation *op) {
  return isa<scf::ForOp>(op) && op->getNumResults() > 0 &&
         llvm::all_of(op->getResultTypes(),
                      [](Type type) { return type.isIntOrFloat(); });
}

/// The reductions in the body of `loop`, and what they need of it, in order.
static SmallVector<Operation *> findSums(scf::ForOp loop) {
  SmallVector<Operation *> body = bodyOf(loop), needed;
  llvm::SetVector<Value> used;
  for (Operation *op : llvm::reverse(body)) {
    if (!isReduction(op) && llvm::none_of(op->getResults(), [&](Value result) {
          return used.contains(result);
        }))
      continue;
    needed.push_back(op);
    used.insert_range(op->getOperands());
    getUsedValuesDefinedAbove(op->getRegions(), used);
  }
  std::reverse(needed.begin(), needed.end());
  return needed;
}

/// Whether `sums` may run before the stores of earlier iterations.
static bool mayRunEarly(scf::ForOp loop, ArrayRef<Operation *> sums,
                        const SymbolTable &symbols) {
  SmallVector<memref::LoadOp> loads, allLoads;
  SmallVector<memref::StoreOp> stores;
  for (Operation *op : sums)
    if (failed(findAccesses(op, loads, stores)) || !stores.empty())
      return false;
  if (failed(findAccesses(loop, allLoads, stores)))
    return false;
  Slice body(loop, bodyOf(loop));
  for (memref::StoreOp store : stores)
    for (memref::LoadOp load : loads) {
      // As where a sum starts from the element that it then replaces.
      bool ownElement =
          load.getMemRef() == store.getMemRef() &&
          llvm::equal(load.getIndices(), store.getIndices()) &&
          load->getBlock() == loop.getBody() &&
          store->getBlock() == loop.getBody() && load->isBeforeInBlock(store) &&
          body.strideOf(load.getMemRef(), load.getIndices()).value_or(0) != 0;
      if (!ownElement &&
          !Reach::of(store.getMemRef())
               .isApartFrom(Reach::of(load.getMemRef()), &symbols))
        return false;
    }
  return true;
}

/// At most `most`, and a divisor of `trips` if a large one is.
static int64_t tileSize(int64_t trips, int64_t most) {
  for (int64_t size : {std::min(trips, most), most / 2, most * 3 / 4})
    if (size > 1 && trips % size == 0)
      return size;
  return most;
}

/// Takes whole tiles of `size` trips off the start of `loop`.
static void takeTiles(scf::ForOp loop, ArrayRef<Operation *> sums, int64_t size,
                      bool vectors) {
  ImplicitLocOpBuilder builder(loop.getLoc(), loop);
  auto index = [&](int64_t value) -> Value {
    return arith::ConstantIndexOp::create(builder, value);
  };
  int64_t trips = tripsOf(loop);
  Value end = plus(builder, loop.getLowerBound(), trips - trips % size);
  auto tiles =
      scf::ForOp::create(builder, loop.getLowerBound(), end, index(size));
  builder.setInsertionPointToStart(tiles.getBody());
  SmallVector<IRMapping, 0> copies(vectors ? 1 : size);
  for (auto [lane, copy] : llvm::enumerate(copies))
    copy.map(loop.getInductionVar(),
             plus(builder, tiles.getInductionVar(), lane));
  Slice(loop, sums).emit(builder, copies, vectors ? size : 1);

  auto atEntry = ImplicitLocOpBuilder::atBlockBegin(
      loop.getLoc(), &loop->getParentOfType<func::FuncOp>().front());
  SmallVector<std::pair<Value, Value>> arrays;
  for (Operation *op : llvm::make_filter_range(sums, isReduction))
    for (Value sum : op->getResults()) {
      Value array = memref::AllocaOp::create(
          atEntry, MemRefType::get(size, sum.getType()));
      arrays.emplace_back(sum, array);
      for (auto [lane, copy] : llvm::enumerate(copies))
        if (vectors)
          vector::StoreOp::create(builder, copy.lookup(sum), array, index(0));
        else
          memref::StoreOp::create(builder, copy.lookup(sum), array,
                                  index(lane));
    }

  Value zero = index(0), count = index(size), one = index(1);
  auto rest = scf::ForOp::create(builder, zero, count, one);
  builder.setInsertionPointToStart(rest.getBody());
  Value lane = rest.getInductionVar();
  IRMapping mapping;
  mapping.map(loop.getInductionVar(), builder.createOrFold<arith::AddIOp>(
                                          tiles.getInductionVar(), lane));
  for (auto [sum, array] : arrays)
    mapping.map(sum, memref::LoadOp::create(builder, array, lane).getResult());
  for (Operation *op : bodyOf(loop))
    if (!isReduction(op))
      builder.clone(*op, mapping);

  if (trips % size == 0)
    return loop.erase();
  loop.setLowerBound(end);
}

static void tile(scf::ForOp loop, const Target &target,
                 const SymbolTable &symbols) {
  SmallVector<Operation *> sums = findSums(loop);
  Slice slice(loop, sums);
  if (sums.empty() || !slice.loopsAgree() || !mayRunEarly(loop, sums, symbols))
    return;
  bool splits = false, suited = true;
  // The body may make several sums already, which need registers too.
  int64_t present = 1;
  loop.walk([&](scf::ForOp inner) {
    present = std::max<int64_t>(present, inner.getNumResults());
    splits |= target.vectors && canSplit(inner);
    suited &= llvm::all_of(inner.getResultTypes(), suitsLanes);
  });
  bool fitsVectors = target.vectors && suited && slice.fitsVectors();
  for (int64_t trips = tripsOf(loop); trips > 1;) {
    bool vectors = fitsVectors && trips >= (splits ? kShortestSplit : 3);
    int64_t most = vectors  ? kMostLanes
                   : splits ? kSplitSums / present
                            : target.sums / present;
    if (most < 2)
      return;
    int64_t size = tileSize(trips, most);
    takeTiles(loop, sums, size, vectors);
    trips %= size;
  }
}

void compile::widenReductions(ModuleOp module, const Target &target) {
  SymbolTable symbols(module);
  module.walk([&](scf::ForOp loop) {
    if (loop.getNumResults() == 0)
      tile(loop, target, symbols);
  });
  SmallVector<scf::ForOp> sums;
  module.walk([&](scf::ForOp loop) {
    if (target.vectors && canSplit(loop))
      sums.push_back(loop);
  });
  llvm::for_each(sums, split);
}

void compile::addLoopDialects(DialectRegistry &registry) {
  registry.insert<arith::ArithDialect, memref::MemRefDialect, scf::SCFDialect,
                  vector::VectorDialect>();
}
