//===- Coverage.cpp - Writes that leave nothing of a buffer as it was -----===//

#include "Read/Coverage.h"
#include "Dialects/Queries.h"

#include "mlir/Dialect/Affine/IR/AffineMemoryOpInterfaces.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/IR/Matchers.h"
#include "mlir/Interfaces/LoopLikeInterface.h"

using namespace mlir;
using namespace cbm;

/// Each access looks this far back, so the time stays linear.
static constexpr unsigned kMostViews = 16;

Value cbm::viewedBy(Value view) {
  for (unsigned step = 0; step < kMostViews; ++step) {
    auto op = view.getDefiningOp<ViewLikeOpInterface>();
    if (!op || view != op.getViewDest())
      break;
    view = op.getViewSource();
  }
  return view;
}

/// Whether the result of `op` has just the elements of its first operand.
static bool keepsElements(Operation *op) {
  if (auto part = dyn_cast<memref::SubViewOp>(op))
    return part.getSourceType().hasStaticShape() && part.hasUnitStride() &&
           part.getStaticSizes() == part.getSourceType().getShape();
  return isa<memref::AssumeAlignmentOp, memref::CastOp, memref::CollapseShapeOp,
             memref::ExpandShapeOp, memref::MemorySpaceCastOp,
             memref::TransposeOp>(op);
}

/// The storage of `value` if it is an allocation with no gaps.
static std::optional<Storage> denseStorage(Value value, Sizes &sizes) {
  Operation *op = value.getDefiningOp();
  if (!isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(op) ||
      !cast<MemRefType>(value.getType()).getLayout().isIdentity())
    return std::nullopt;
  Storage storage = sizes.ofAllocation(op);
  return storage.problem.empty() ? std::optional(storage) : std::nullopt;
}

bool cbm::coversAllocation(Value view, Sizes &sizes) {
  for (unsigned step = 0; step < kMostViews; ++step) {
    Operation *op = view.getDefiningOp();
    if (!op || !keepsElements(op))
      break;
    view = op->getOperand(0);
  }
  Value root = viewedBy(view);
  std::optional<Storage> storage = denseStorage(root, sizes);
  if (!storage || root == view)
    return storage.has_value();

  // Any other view that is dense, in bounds and as large must be all of it.
  auto type = dyn_cast<MemRefType>(view.getType());
  if (!type || !type.hasStaticShape() || !type.getLayout().isIdentity())
    return false;
  Type element = type.getElementType();
  uint64_t stride = sizes.ofElement(element).size;
  bool hasNoPadding =
      element == storage->type.getElementType() ||
      (element.isIntOrFloat() && element.getIntOrFloatBitWidth() == 8 * stride);
  return hasNoPadding && stride * type.getNumElements() == storage->size;
}

/// The indices of a load or a store of one element, with null for a zero.
/// Nothing if `op` is no such thing, or computes with its indices.
static std::optional<SmallVector<Value>> plainIndices(Operation *op) {
  SmallVector<Value> indices;
  auto addResults = [&](auto access, Type moved) {
    if (moved != access.getMemRefType().getElementType())
      return false;
    AffineMap map = access.getAffineMap();
    for (AffineExpr index : map.getResults()) {
      auto dim = dyn_cast<AffineDimExpr>(index);
      if (!dim && index != 0)
        return false;
      indices.push_back(dim ? access.getMapOperands()[dim.getPosition()]
                            : Value());
    }
    return true;
  };
  auto read = dyn_cast<affine::AffineReadOpInterface>(op);
  auto write = dyn_cast<affine::AffineWriteOpInterface>(op);
  if (auto load = dyn_cast<memref::LoadOp>(op))
    indices = load.getIndices();
  else if (auto store = dyn_cast<memref::StoreOp>(op))
    indices = store.getIndices();
  else if (!(read && addResults(read, read.getValue().getType())) &&
           !(write && addResults(write, write.getValueToStore().getType())))
    return std::nullopt;
  for (Value &index : indices)
    if (index && matchPattern(index, m_Zero()))
      index = nullptr;
  return indices;
}

static bool isStoreTarget(OpOperand &use) {
  return isa<memref::StoreOp, affine::AffineWriteOpInterface>(use.getOwner()) &&
         use.getOperandNumber() == 1;
}

Operation *cbm::findFillingNest(OpOperand &use, Sizes &sizes) {
  Operation *nest = use.getOwner();
  if (!isStoreTarget(use) || !isa<LoopLikeOpInterface>(nest->getParentOp()))
    return nullptr;
  std::optional<SmallVector<Value>> indices = plainIndices(nest);
  std::optional<Storage> storage = denseStorage(use.get(), sizes);
  if (!indices || !storage)
    return nullptr;
  SmallVector<int64_t> left(storage->exact.getShape());
  for (auto [index, size] : llvm::zip_equal(*indices, left))
    if (!index && size == 1)
      size = 0;

  // Each loop must run through one dimension that no other has.
  while (llvm::any_of(left, [](int64_t size) { return size != 0; })) {
    auto loop = dyn_cast<LoopLikeOpInterface>(nest->getParentOp());
    if (!loop || !isReviewed(loop) || !nest->getParentRegion()->hasOneBlock())
      return nullptr;
    auto counters = loop.getLoopInductionVars();
    auto firsts = loop.getLoopLowerBounds(), ends = loop.getLoopUpperBounds();
    auto steps = loop.getLoopSteps();
    if (!counters || !firsts || !ends || !steps)
      return nullptr;
    for (auto [counter, first, end, step] :
         llvm::zip_equal(*counters, *firsts, *ends, *steps)) {
      size_t dim = llvm::find(*indices, counter) - indices->begin();
      if (dim == left.size() || !left[dim] || sizes.evaluate(first) != 0 ||
          sizes.evaluate(step) != 1 || sizes.evaluate(end) != left[dim])
        return nullptr;
      left[dim] = 0;
    }
    nest = loop;
  }
  return nest == use.getOwner() ? nullptr : nest;
}

bool cbm::seesOnlyNewContents(OpOperand &use, Operation *store) {
  if (isStoreTarget(use) || useOf(use) == BufferUse::Inspects)
    return true;
  Operation *later = store->getBlock()->findAncestorOpInBlock(*use.getOwner());
  return later && store->isBeforeInBlock(later) &&
         useOf(use) == BufferUse::Accesses &&
         plainIndices(use.getOwner()) == plainIndices(store);
}
