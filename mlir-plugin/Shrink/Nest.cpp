//===- Nest.cpp - An operation as a perfect loop nest ---------------------===//

#include "Shrink/Nest.h"
#include "Dialects/Movable.h"
#include "Dialects/Queries.h"
#include "Shrink/Sealed.h"
#include "Support/Buffers.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

/// The core refuses longer loops.
static constexpr int64_t kMostTrips = int64_t(1) << 40;
/// As many as it takes to dequantise a weight.
static constexpr unsigned kCheapOps = 4;

static bool isQuick(Operation *op) {
  return isa<CastOpInterface, arith::AddIOp, arith::SubIOp, arith::MulIOp,
             arith::AddFOp, arith::SubFOp, arith::MulFOp, arith::NegFOp,
             arith::AndIOp, arith::ShLIOp, arith::ShRSIOp, arith::ShRUIOp>(op);
}

/// Whether `op` is a call that the mark of a sealed `nest` vouches for.
static bool isPromised(Operation *op, Operation *nest) {
  auto isScalar = [](Type type) { return type.isIntOrIndexOrFloat(); };
  return isa<func::CallOp>(op) && nest->hasAttr(kSealedAttr) &&
         llvm::all_of(op->getOperandTypes(), isScalar) &&
         llvm::all_of(op->getResultTypes(), isScalar);
}

static NestOperand &addRead(Nest &nest, Value view, AffineMap map) {
  for (NestOperand &read : nest.reads)
    if (read.view == view && read.map == map && !read.accumulates)
      return read;
  return nest.reads.emplace_back(NestOperand{view, map, {}, {}});
}

/// Whether `op`, apart from its regions, at most reads from its operands.
static bool onlyReads(Operation *op) {
  auto declared = dyn_cast<MemoryEffectOpInterface>(op);
  if (!declared)
    return op->hasTrait<OpTrait::HasRecursiveMemoryEffects>();
  SmallVector<MemoryEffects::EffectInstance> effects;
  declared.getEffects(effects);
  return llvm::all_of(effects, [](MemoryEffects::EffectInstance &effect) {
    return isa<MemoryEffects::Read>(effect.getEffect()) && effect.getValue();
  });
}

/// Finds the work, the counters, and the memrefs that the body loads from.
static LogicalResult readBody(Nest &nest) {
  unsigned count = 0;
  bool quick = true, inexact = false;
  WalkResult walk = nest.body->walk([&](Operation *op) {
    if (isStructured(op) || !(isPromised(op, nest.op) || onlyReads(op)))
      return WalkResult::interrupt();
    if (auto index = dyn_cast<linalg::IndexOp>(op))
      nest.counters.emplace_back(index, index.getDim());
    for (OpOperand &operand : op->getOpOperands()) {
      if (!isBuffer(operand.get()))
        continue;
      if (useOf(operand) != BufferUse::Accesses ||
          nest.op->isAncestor(operand.get().getParentBlock()->getParentOp()))
        return WalkResult::interrupt();
      addRead(nest, operand.get(), AffineMap()).users.push_back(op);
    }
    if (op != nest.body->getTerminator() &&
        !op->hasTrait<OpTrait::ConstantLike>()) {
      ++count;
      quick &= isQuick(op);
      inexact |= roundingOf(op) == Rounding::Loose;
    }
    return WalkResult::advance();
  });
  nest.work = inexact                       ? shrink::Work::Inexact
              : count == 0                  ? shrink::Work::Free
              : quick && count <= kCheapOps ? shrink::Work::Cheap
                                            : shrink::Work::Costly;
  return failure(walk.wasInterrupted());
}

/// The loops that a result's map leaves out, unless it does more than pick
/// loops and constants.
static std::optional<SmallVector<bool>> reductionsOf(AffineMap map,
                                                     ArrayRef<int64_t> loops) {
  SmallVector<bool> absent(loops.size(), true);
  for (AffineExpr result : map.getResults()) {
    auto loop = dyn_cast<AffineDimExpr>(result);
    if (loop ? !std::exchange(absent[loop.getPosition()], false)
             : !isa<AffineConstantExpr>(result))
      return std::nullopt;
  }
  for (auto [reduces, trips] : llvm::zip(absent, loops))
    reduces &= trips > 1;
  return absent;
}

static LogicalResult readOperands(linalg::LinalgOp op, Nest &nest) {
  DenseMap<OpOperand *, BlockArgument> used;
  for (auto [operand, argument] :
       llvm::zip(op.getOpOperandsMatchingBBargs(), nest.body->getArguments()))
    if (!argument.use_empty())
      used[operand] = argument;

  for (OpOperand &operand : op->getOpOperands()) {
    AffineMap map = op.getMatchingIndexingMap(&operand);
    BlockArgument argument = used.lookup(&operand);
    if (map.getNumSymbols() > 0)
      return failure();
    if (op.isDpsInit(&operand)) {
      std::optional<SmallVector<bool>> reduces = reductionsOf(map, nest.loops);
      if (!reduces || (!nest.writes.empty() && *reduces != nest.reduces))
        return failure();
      nest.reduces = *reduces;
      nest.writes.push_back({operand.get(), map, {}, {}});
      // A sealed operation may keep its running results to itself.
      if (llvm::is_contained(nest.reduces, true) &&
          (argument || !op->hasAttr(kSealedAttr))) {
        if (!argument)
          return failure();
        nest.reads.push_back(
            {operand.get(), map, {argument}, nest.writes.size() - 1});
        continue;
      }
    }
    if (!argument)
      continue;
    if (isBuffer(operand.get()))
      addRead(nest, operand.get(), map).arguments.push_back(argument);
    else
      nest.scalars.emplace_back(argument, operand.get());
  }
  return success(!nest.writes.empty());
}

static bool areStatic(ArrayRef<int64_t> loops) {
  return llvm::all_of(
      loops, [](int64_t trips) { return trips > 0 && trips <= kMostTrips; });
}

static std::optional<Nest> readCopy(memref::CopyOp copy) {
  auto source = dyn_cast<MemRefType>(copy.getSource().getType());
  auto target = dyn_cast<MemRefType>(copy.getTarget().getType());
  if (!source || !target)
    return std::nullopt;
  Nest nest;
  nest.op = copy;
  nest.work = shrink::Work::Free;
  nest.loops.assign(
      (source.hasStaticShape() ? source : target).getShape().begin(),
      (source.hasStaticShape() ? source : target).getShape().end());
  nest.reduces.assign(nest.loops.size(), false);
  auto map =
      AffineMap::getMultiDimIdentityMap(nest.loops.size(), copy.getContext());
  nest.reads.push_back({copy.getSource(), map, {}, {}});
  nest.writes.push_back({copy.getTarget(), map, {}, {}});
  if (!areStatic(nest.loops))
    return std::nullopt;
  return nest;
}

bool cbm::isStructured(Operation *op) {
  return isa<linalg::LinalgOp, memref::CopyOp>(op);
}

std::string cbm::whyItStays(Operation *op) {
  std::string what;
  op->walk<WalkOrder::PreOrder>([&](Operation *inner) {
    if (what.empty() && !isPromised(inner, op))
      what = whatIsImmovable(inner);
    // These need affine symbols, which the counters of our loops are not.
    if (what.empty() && isa<affine::AffineMapAccessInterface,
                            affine::AffineForOp, affine::AffineIfOp>(inner))
      what = ("'" + inner->getName().getStringRef() + "'").str();
  });
  if (!what.empty())
    return what + " is not known to be safe to move";
  auto structured = dyn_cast<linalg::LinalgOp>(op);
  if (!llvm::all_of(structured ? structured.getDpsInits()
                               : op->getOperands().take_back(),
                    hasDistinctElements))
    return "the elements of its output may overlap";
  return "";
}

std::optional<Nest> cbm::readNest(Operation *op) {
  if (!isStructured(op) || !whyItStays(op).empty())
    return std::nullopt;
  if (auto copy = dyn_cast<memref::CopyOp>(op))
    return readCopy(copy);
  auto structured = dyn_cast<linalg::LinalgOp>(op);
  if (!structured || !structured.hasPureBufferSemantics() ||
      op->getNumResults() > 0)
    return std::nullopt;
  Nest nest;
  nest.op = op;
  nest.body = structured.getBlock();
  nest.loops = structured.getStaticLoopRanges();
  if (!areStatic(nest.loops) || failed(readOperands(structured, nest)) ||
      failed(readBody(nest)))
    return std::nullopt;
  if (op->hasAttr(kSealedAttr)) {
    if (!maySeal(nest))
      return std::nullopt;
    nest.work = shrink::Work::Sealed;
  }
  return nest;
}
