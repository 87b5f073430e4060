//===- Sources.cpp - Calls that can bring their data a piece at a time ----===//

#include "Shrink/Sources.h"
#include "Support/Buffers.h"
#include "Support/Source.h"

#include "mlir/Dialect/Utils/StaticValueUtils.h"

using namespace mlir;
using namespace cbm;

/// The first element, the count and the memref come last.
static constexpr unsigned kOwnOperands = 3;

static bool hasSignature(Operation *call) {
  if (call->getNumResults() > 0 || call->getNumOperands() < kOwnOperands)
    return false;
  auto own = call->getOperands().take_back(kOwnOperands);
  auto type = dyn_cast<MemRefType>(own[2].getType());
  return own[0].getType().isIndex() && own[1].getType().isIndex() && type &&
         type.getShape() == ArrayRef(ShapedType::kDynamic) &&
         type.getLayout() == StridedLayoutAttr::get(call->getContext(),
                                                    ShapedType::kDynamic, {1});
}

/// Whether `view`, which has a stride of one, starts where its allocation does.
static bool startsWithBuffer(Value view) {
  for (; Value source = viewSource(view); view = source) {
    Operation *op = view.getDefiningOp();
    auto part = dyn_cast<OffsetSizeAndStrideOpInterface>(op);
    if (part ? !llvm::all_of(part.getMixedOffsets(), isZeroInteger)
             : !isa<memref::CastOp, memref::CollapseShapeOp,
                    memref::ExpandShapeOp>(op))
      return false;
  }
  return true;
}

/// Pieces for two calls of one function might come in turns.
static bool isOnlyCall(func::CallOp call) {
  auto findOther = [&](func::CallOp other) {
    return other != call && other.getCallee() == call.getCallee()
               ? WalkResult::interrupt()
               : WalkResult::advance();
  };
  return !call->getBlock()->walk(findOther).wasInterrupted();
}

static MemRefType typeOfBuffer(Operation *call, const BlockMemory &memory) {
  unsigned local = *memory.localOf(call->getOperands().back());
  return memref::AllocOp(memory.locals()[local].alloc).getType();
}

StringRef cbm::whyNotSource(Operation *call, const BlockMemory &memory) {
  if (!hasSignature(call))
    return "its function must return nothing, and its last arguments must be "
           "two indices and a 'memref<?xT, strided<[1], offset: ?>>'";
  auto own = call->getOperands().take_back(kOwnOperands);
  if (!memory.localOf(own[2]))
    return "its buffer is no plain allocation of static shape in the same "
           "block, or is given to something that may keep it";
  if (!isZeroInteger(own[0]) || !startsWithBuffer(own[2]) ||
      !isConstantIntValue(own[1], typeOfBuffer(call, memory).getNumElements()))
    return "it does not ask for all of its buffer, by constants";
  for (Value operand : call->getOperands().drop_back(kOwnOperands))
    if (isBuffer(operand) && (operand.getDefiningOp() ||
                              !llvm::all_of(operand.getUsers(), isSource)))
      return "it is also given a memref that other operations may change";
  if (!isOnlyCall(cast<func::CallOp>(call)))
    return "its function is called again in the same block";
  return "";
}

Nest cbm::readSource(Operation *call, const BlockMemory &memory) {
  MemRefType type = typeOfBuffer(call, memory);
  // A row of an image is one index of the first dimension that has several.
  ArrayRef<int64_t> sizes =
      type.getShape().drop_while([](int64_t size) { return size == 1; });
  int64_t rows = type.getRank() < 3 || sizes.empty() ? type.getNumElements()
                                                     : sizes.front();
  Nest nest;
  nest.op = nest.call = call;
  nest.work = shrink::Work::Source;
  nest.loops = {rows, type.getNumElements() / rows};
  nest.reduces = {false, false};
  nest.writes.push_back({call->getOperands().back(), {}, {}, {}});
  return nest;
}

void cbm::emitSourceStep(OpBuilder &builder, Operation *call,
                         const SourceStep &step, Indices &indices) {
  Location loc = call->getLoc();
  OpBuilder::InsertionGuard guard(builder);
  SmallVector<Value> dims = {step.first, step.rows, step.start};
  AffineExpr first, rows, start, trip;
  bindDims(builder.getContext(), first, rows, start, trip);
  std::optional<int64_t> known = getConstantIntValue(step.rows);
  if (known)
    rows = builder.getAffineConstantExpr(*known);
  if (step.pitch != step.row && known != 1) {
    scf::ForOp loop = indices.loop(builder, loc, step.rows);
    loop->setAttr(kRolledAttr, builder.getUnitAttr());
    builder.setInsertionPointToStart(loop.getBody());
    dims.push_back(loop.getInductionVar());
    first = first + trip;
    start = start + trip * step.pitch;
    rows = builder.getAffineConstantExpr(1);
  }
  Value from = indices.apply(builder, loc, first * step.row, dims);
  Value count = indices.apply(builder, loc, rows * step.row, dims);
  Value offset = indices.apply(builder, loc, start, dims);
  Value piece = memref::ReinterpretCastOp::create(
      builder, loc, cast<MemRefType>(call->getOperands().back().getType()),
      step.store, OpFoldResult(offset), ArrayRef<OpFoldResult>{count},
      ArrayRef<OpFoldResult>{builder.getIndexAttr(1)});
  builder.clone(*call)->setOperands(call->getNumOperands() - kOwnOperands,
                                    kOwnOperands, {from, count, piece});
}
