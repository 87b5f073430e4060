//===- Coverage.cpp - Views that have every element of an allocation ------===//

#include "Read/Coverage.h"
#include "Bounds/Slots.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

Value cbm::rootOfViews(Value view) {
  for (unsigned step = 0; step < kMostViews; ++step) {
    auto op = view.getDefiningOp<ViewLikeOpInterface>();
    if (!op || view != op.getViewDest())
      break;
    view = op.getViewSource();
  }
  return view;
}

SmallVector<OpOperand *> cbm::usesThroughViews(Value buffer) {
  SmallVector<OpOperand *> uses(llvm::make_pointer_range(buffer.getUses()));
  for (size_t next = 0; next < uses.size(); ++next)
    if (auto op = dyn_cast<ViewLikeOpInterface>(uses[next]->getOwner());
        op && op.getViewSource() == uses[next]->get())
      llvm::append_range(uses,
                         llvm::make_pointer_range(op.getViewDest().getUses()));
  return uses;
}

bool cbm::keepsElements(Operation *op) {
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
  Value root = rootOfViews(view);
  std::optional<Storage> storage = denseStorage(root, sizes);
  if (!storage || root == view)
    return storage.has_value();
  if (auto own = view.getDefiningOp<memref::ReinterpretCastOp>();
      own && own.getSource() == root && isReserved(root.getDefiningOp()))
    return true;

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
