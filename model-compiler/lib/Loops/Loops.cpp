//===- Loops.cpp - Lowers linalg operations and copies to loops -----------===//
//
// Upstream's lowering loads and stores the output at each step of a reduction.
// This one carries the sum from step to step, which is the form that Widen.cpp
// takes. What it does not understand is left to upstream.
//
//===----------------------------------------------------------------------===//

#include "Loops/Loops.h"
#include "Analysis/Reach.h"
#include "Analysis/Strides.h"
#include "Loops/Nest.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Linalg/IR/LinalgInterfaces.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

namespace {
struct Stream {
  /// Null for a `linalg.index`.
  Value memref;
  /// What the body calls its element; null in a copy.
  Value name;
};

/// A linalg operation or a copy, as a nest.
struct Work {
  Operation *op;
  /// Null for a copy from stream 0 to stream 1.
  Block *body = nullptr;
  SmallVector<Stream> streams;
  Nest nest;
  /// The streams that are written.
  SmallVector<unsigned> outputs;
  /// Whether nothing that is written is also reached in another way.
  bool apart = false;
};

class Emitter {
public:
  explicit Emitter(const Work &work);
  void emit();

private:
  using Values = SmallVector<Value>;
  using Inside = function_ref<Values(const Values &at, ValueRange carried)>;

  Value constant(int64_t value) {
    return arith::ConstantIndexOp::create(builder, value);
  }
  Value flatten(Value memref, OpFoldResult shift, int64_t size);
  Values advance(Values at, const Loop &loop, Value trips);
  Values emitLoops(ArrayRef<Loop> loops, const Values &at, ValueRange carried,
                   Inside inside);
  Value load(unsigned stream, Value at);
  Values runBody(const Values &at, ValueRange old);
  void computeElement(ArrayRef<Loop> reductions, const Values &at);

  const Work &work;
  ImplicitLocOpBuilder builder;
  Values flat, extents;
};
} // namespace

static bool isIndex(Operation *op) {
  return op->getName().getStringRef() == "linalg.index";
}

static bool addStream(Work &work, Stream stream, AffineMap map) {
  std::optional<Strides> strides =
      stream.memref ? stridesOf(stream.memref, map) : stridesOf({1}, map);
  if (!strides || (stream.memref &&
                   llvm::any_of(cast<MemRefType>(stream.memref.getType())
                                    .getStridesAndOffset()
                                    .first,
                                [](int64_t stride) { return stride < 0; })))
    return false;
  work.streams.push_back(stream);
  work.nest.starts.push_back(strides->start);
  for (auto [loop, stride] : llvm::zip(work.nest.loops, strides->ofLoops))
    loop.strides.push_back(stride);
  return true;
}

static Work startWork(Operation *op, ArrayRef<int64_t> extents) {
  static_assert(Loop::kUnknown == ShapedType::kDynamic);
  Work work{op, nullptr, {}, {}, {}, false};
  for (auto [origin, extent] : llvm::enumerate(extents))
    work.nest.loops.push_back({extent, unsigned(origin), {}});
  return work;
}

/// `read` is what the body itself loads from.
static bool outputsAreApart(const Work &work, SmallVector<Value> read,
                            const SymbolTable &symbols) {
  for (const Stream &stream : work.streams)
    read.push_back(stream.memref);
  for (unsigned out : work.outputs) {
    Reach written = Reach::of(work.streams[out].memref);
    size_t itself = read.size() - work.streams.size() + out;
    for (auto [index, other] : llvm::enumerate(read))
      if (other && index != itself &&
          !written.isApartFrom(Reach::of(other), &symbols))
        return false;
  }
  return true;
}

static std::optional<Work> describe(linalg::LinalgOp op,
                                    const SymbolTable &symbols) {
  if (!op.hasPureBufferSemantics())
    return std::nullopt;
  Work work = startWork(op, op.getStaticLoopRanges());
  work.body = op.getBlock();
  for (OpOperand *operand : op.getOpOperandsMatchingBBargs()) {
    Value name = op.getMatchingBlockArgument(operand);
    if (op.isDpsInit(operand))
      work.outputs.push_back(work.streams.size());
    else if (op.isScalar(operand) || name.use_empty())
      continue;
    if (!addStream(work, {operand->get(), name},
                   op.getMatchingIndexingMap(operand)))
      return std::nullopt;
  }

  SmallVector<Value> read;
  WalkResult walk = work.body->walk([&](Operation *inner) {
    if (isIndex(inner)) {
      int64_t dim = inner->getAttrOfType<IntegerAttr>("dim").getInt();
      addStream(work, {nullptr, inner->getResult(0)},
                AffineMap::get(op.getNumLoops(), 0,
                               getAffineDimExpr(dim, op.getContext())));
      return inner->getBlock() == work.body ? WalkResult::advance()
                                            : WalkResult::interrupt();
    }
    if (auto load = dyn_cast<memref::LoadOp>(inner))
      read.push_back(load.getMemRef());
    else if (!inner->hasTrait<OpTrait::HasRecursiveMemoryEffects>() &&
             !isMemoryEffectFree(inner))
      return WalkResult::interrupt();
    return WalkResult::advance();
  });
  if (walk.wasInterrupted())
    return std::nullopt;
  work.apart = outputsAreApart(work, read, symbols);
  return work;
}

static std::optional<Work> describe(memref::CopyOp op,
                                    const SymbolTable &symbols) {
  auto type = cast<MemRefType>(op.getSource().getType());
  Work work = startWork(op, type.getShape());
  auto identity =
      AffineMap::getMultiDimIdentityMap(type.getRank(), op.getContext());
  for (Value operand : op->getOperands())
    if (!addStream(work, {operand, nullptr}, identity))
      return std::nullopt;
  work.outputs = {1};
  work.apart = outputsAreApart(work, {}, symbols);
  return work;
}

Emitter::Emitter(const Work &work)
    : work(work), builder(work.op->getLoc(), work.op) {
  for (const Stream &stream : work.streams)
    flat.push_back(stream.memref ? flatten(stream.memref,
                                           builder.getIndexAttr(0), INT32_MAX)
                                 : Value());
  if (auto op = dyn_cast<linalg::LinalgOp>(work.op))
    for (Range range : op.createLoopRanges(builder, op.getLoc()))
      extents.push_back(isa<Value>(range.size) ? cast<Value>(range.size)
                                               : Value());
  else
    for (const Loop &loop : work.nest.loops)
      extents.push_back(builder.createOrFold<memref::DimOp>(
          work.streams[0].memref, loop.origin));
}

/// `size` elements in a row, from `shift` elements after the first of `memref`.
/// Only a copy looks at the size.
Value Emitter::flatten(Value memref, OpFoldResult shift, int64_t size) {
  auto parts = memref::ExtractStridedMetadataOp::create(builder, memref);
  Value offset = parts.getOffset();
  if (auto value = dyn_cast<Value>(shift))
    offset = arith::AddIOp::create(builder, offset, value);
  auto whole = cast<MemRefType>(memref.getType());
  auto layout =
      StridedLayoutAttr::get(builder.getContext(), ShapedType::kDynamic, {1});
  return memref::ReinterpretCastOp::create(
      builder,
      MemRefType::get({size}, whole.getElementType(), layout,
                      whole.getMemorySpace()),
      parts.getBaseBuffer(), OpFoldResult(offset),
      ArrayRef<OpFoldResult>{builder.getIndexAttr(size)},
      ArrayRef<OpFoldResult>{builder.getIndexAttr(1)});
}

Emitter::Values Emitter::advance(Values at, const Loop &loop, Value trips) {
  auto exact = arith::IntegerOverflowFlags::nsw;
  for (auto [position, stride] : llvm::zip(at, loop.strides))
    if (stride != 0)
      position = arith::AddIOp::create(
          builder, position,
          arith::MulIOp::create(builder, trips, constant(stride), exact),
          exact);
  return at;
}

Emitter::Values Emitter::emitLoops(ArrayRef<Loop> loops, const Values &at,
                                   ValueRange carried, Inside inside) {
  if (loops.empty())
    return inside(at, carried);
  const Loop &loop = loops.front();
  Value zero = constant(0), step = constant(1);
  Value end = loop.extent == Loop::kUnknown ? extents[loop.origin]
                                            : constant(loop.extent);
  auto op = scf::ForOp::create(builder, zero, end, step, carried,
                               [](OpBuilder &, Location, Value, ValueRange) {});
  OpBuilder::InsertionGuard guard(builder);
  builder.setInsertionPointToStart(op.getBody());
  Values results =
      emitLoops(loops.drop_front(), advance(at, loop, op.getInductionVar()),
                op.getRegionIterArgs(), inside);
  scf::YieldOp::create(builder, results);
  return op.getResults();
}

Value Emitter::load(unsigned stream, Value at) {
  return flat[stream] ? memref::LoadOp::create(builder, flat[stream], at) : at;
}

/// The new values of the outputs.
Emitter::Values Emitter::runBody(const Values &at, ValueRange old) {
  if (!work.body)
    return {load(0, at[0])};
  IRMapping mapping;
  auto op = cast<linalg::LinalgOp>(work.op);
  for (OpOperand *operand : op.getOpOperandsMatchingBBargs())
    if (op.isScalar(operand))
      mapping.map(op.getMatchingBlockArgument(operand), operand->get());
  for (auto [out, value] : llvm::zip(work.outputs, old))
    mapping.map(work.streams[out].name, value);
  for (auto [index, stream] : llvm::enumerate(work.streams))
    if (!mapping.contains(stream.name))
      mapping.map(stream.name, load(index, at[index]));
  for (Operation &inner : work.body->without_terminator())
    if (!isIndex(&inner))
      builder.clone(inner, mapping);
  return llvm::map_to_vector(
      work.body->getTerminator()->getOperands(),
      [&](Value result) { return mapping.lookupOrDefault(result); });
}

void Emitter::computeElement(ArrayRef<Loop> reductions, const Values &at) {
  Values values;
  for (unsigned out : work.outputs)
    values.push_back(load(out, at[out]));
  values = emitLoops(
      reductions, at, values,
      [&](const Values &inner, ValueRange old) { return runBody(inner, old); });
  for (auto [out, value] : llvm::zip(work.outputs, values))
    memref::StoreOp::create(builder, value, flat[out], at[out]);
}

void Emitter::emit() {
  Values starts;
  for (int64_t start : work.nest.starts)
    starts.push_back(constant(start));
  ArrayRef<Loop> loops = work.nest.loops;
  // Upstream too takes a copy of one row to be free of overlap.
  bool copiesRows = !work.body && !loops.empty() &&
                    (work.apart || loops.size() == 1) &&
                    loops.back().extent != Loop::kUnknown &&
                    llvm::count(loops.back().strides, 1) == 2;
  ArrayRef<Loop> outer =
      copiesRows
          ? loops.drop_back()
          : loops.take_until([](const Loop &loop) { return loop.reduces; });
  emitLoops(outer, starts, {}, [&](const Values &at, ValueRange) {
    if (copiesRows) {
      Value from = flatten(flat[0], at[0], loops.back().extent);
      Value to = flatten(flat[1], at[1], loops.back().extent);
      memref::CopyOp::create(builder, from, to);
    } else {
      computeElement(loops.drop_front(outer.size()), at);
    }
    return Values();
  });
}

/// For any layout. Upstream would call its runtime library.
static void copyByElement(memref::CopyOp op) {
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  SmallVector<Value> indices;
  Value zero = arith::ConstantIndexOp::create(builder, 0);
  Value one = arith::ConstantIndexOp::create(builder, 1);
  for (int64_t dim = 0; dim < op.getSource().getType().getRank(); ++dim) {
    Value size = memref::DimOp::create(builder, op.getSource(), dim);
    auto loop = scf::ForOp::create(builder, zero, size, one);
    indices.push_back(loop.getInductionVar());
    builder.setInsertionPointToStart(loop.getBody());
  }
  Value element = memref::LoadOp::create(builder, op.getSource(), indices);
  memref::StoreOp::create(builder, element, op.getTarget(), indices);
  op.erase();
}

void compile::lowerToLoops(ModuleOp module) {
  SymbolTable symbols(module);
  SmallVector<Operation *> ops;
  module.walk([&](Operation *op) {
    if (isa<linalg::LinalgOp, memref::CopyOp>(op))
      ops.push_back(op);
  });
  for (Operation *op : ops) {
    auto copy = dyn_cast<memref::CopyOp>(op);
    if (copy && !isa<MemRefType>(copy.getSource().getType()))
      continue;
    std::optional<Work> work =
        copy ? describe(copy, symbols)
             : describe(cast<linalg::LinalgOp>(op), symbols);
    if (!work) {
      if (copy)
        copyByElement(copy);
      continue;
    }
    work->nest.arrange(work->outputs, work->apart);
    Emitter(*work).emit();
    op->erase();
  }
}
