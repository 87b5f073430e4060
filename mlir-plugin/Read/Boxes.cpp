//===- Boxes.cpp - The elements of an allocation that one access touches --===//

#include "Read/Boxes.h"
#include "Bounds/Slots.h"
#include "Read/Coverage.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "llvm/ADT/SmallBitVector.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace cbm;

namespace {
/// What a load or a store moves, and where it starts.
struct Access {
  Limits indices;
  Type moved;
};
} // namespace

bool cbm::isStoreTarget(OpOperand &use) {
  return isa<memref::StoreOp, affine::AffineWriteOpInterface, vector::StoreOp,
             vector::TransferWriteOp>(use.getOwner()) &&
         use.getOperandNumber() == 1;
}

static std::optional<Access> matchAccess(OpOperand &use) {
  Operation *op = use.getOwner();
  bool isStore = isStoreTarget(use);
  if (!isStore && (use.getOperandNumber() != 0 || op->getNumResults() != 1))
    return std::nullopt;
  Type moved = isStore ? op->getOperand(0).getType() : op->getResultTypes()[0];
  auto plain = [&](ValueRange indices) {
    return Access{
        {AffineMap::getMultiDimIdentityMap(indices.size(), op->getContext()),
         indices},
        moved};
  };
  return llvm::TypeSwitch<Operation *, std::optional<Access>>(op)
      .Case<memref::LoadOp, memref::StoreOp, vector::LoadOp, vector::StoreOp>(
          [&](auto access) { return plain(access.getIndices()); })
      .Case<affine::AffineReadOpInterface, affine::AffineWriteOpInterface>(
          [&](auto access) {
            return Access{{access.getAffineMap(), access.getMapOperands()},
                          moved};
          })
      .Case<vector::TransferReadOp, vector::TransferWriteOp>([&](auto access) {
        bool isPlain = !access.getMask() &&
                       access.getPermutationMap().isMinorIdentity() &&
                       moved != getElementTypeOrSelf(use.get());
        return isPlain ? std::optional(plain(access.getIndices()))
                       : std::nullopt;
      })
      .Default([](Operation *) { return std::nullopt; });
}

/// Vectors of narrow elements are packed, unlike a buffer of them.
static bool isLaidOutAs(VectorType vector, MemRefType buffer) {
  Type element = vector.getElementType();
  return !vector.isScalable() && vector.getRank() <= buffer.getRank() &&
         element == buffer.getElementType() && element.isIntOrFloat() &&
         element.getIntOrFloatBitWidth() >= 8 &&
         llvm::isPowerOf2_32(element.getIntOrFloatBitWidth());
}

/// Empty unless `view` is static, or the operation that makes it says them.
static SmallVector<OpFoldResult> sizesOf(Value view) {
  auto type = dyn_cast<MemRefType>(view.getType());
  if (type && type.hasStaticShape())
    return getAsIndexOpFoldResult(view.getContext(), type.getShape());
  if (auto cast = view.getDefiningOp<memref::CastOp>())
    return sizesOf(cast.getSource());
  if (auto part = view.getDefiningOp<memref::SubViewOp>()) {
    SmallVector<OpFoldResult> all = part.getMixedSizes(), kept;
    llvm::SmallBitVector isKept = ~part.getDroppedDims();
    for (unsigned dim : isKept.set_bits())
      kept.push_back(all[dim]);
    return kept;
  }
  if (auto made = view.getDefiningOp<memref::AllocOp>())
    return made.getMixedSizes();
  if (auto made = view.getDefiningOp<memref::AllocaOp>())
    return made.getMixedSizes();
  if (auto made = view.getDefiningOp<memref::ReinterpretCastOp>())
    return made.getMixedSizes();
  return {};
}

BoxReader::BoxReader(Value allocation, Sizes &sizes)
    : LinearReader(sizes), sizes(sizes) {
  if (!isReserved(allocation.getDefiningOp()))
    return;
  for (Operation *user : allocation.getUsers())
    if (auto view = dyn_cast<memref::ReinterpretCastOp>(user))
      for (OpFoldResult size : view.getMixedSizes())
        wholes.push_back(read(size));
}

/// Restates a box of a subview as one of what that is a view of.
std::optional<Box> BoxReader::locate(Box box) {
  for (unsigned step = 0; !coversAllocation(box.view, sizes); ++step) {
    auto part = box.view.getDefiningOp<memref::SubViewOp>();
    if (!part || !part.hasUnitStride() || step == kMostViews)
      return std::nullopt;
    llvm::SmallBitVector dropped = part.getDroppedDims();
    for (auto [dim, offset] : llvm::enumerate(part.getMixedOffsets())) {
      if (dropped[dim])
        box.extents.insert(box.extents.begin() + dim, {Linear(), {Linear(1)}});
      Extent &extent = box.extents[dim];
      Linear shift = read(offset);
      extent.start = extent.start.plus(shift);
      for (Linear &end : extent.ends)
        end = end.plus(shift);
    }
    box.view = part.getSource();
  }
  return box;
}

std::optional<Box> BoxReader::ofView(Value view) {
  if (!view.getDefiningOp<memref::SubViewOp>())
    return std::nullopt;
  Box box{view, {}};
  for (OpFoldResult size : sizesOf(view))
    box.extents.push_back({Linear(), readLeast(size)});
  return locate(std::move(box));
}

std::optional<Box> BoxReader::ofAccess(OpOperand &use) {
  std::optional<Access> access = matchAccess(use);
  auto type = dyn_cast<MemRefType>(use.get().getType());
  if (!access || !type)
    return std::nullopt;
  SmallVector<int64_t> widths(type.getRank(), 1);
  SmallVector<OpFoldResult> limits;
  if (access->moved != type.getElementType()) {
    auto vector = dyn_cast<VectorType>(access->moved);
    if (!vector || !isLaidOutAs(vector, type))
      return std::nullopt;
    llvm::copy(vector.getShape(), widths.end() - vector.getRank());
    // A transfer stops at the end of its view.
    if (use.get().getDefiningOp<memref::SubViewOp>())
      limits = sizesOf(use.get());
  }

  Box box{use.get(), {}};
  for (auto [dim, width] : llvm::enumerate(widths)) {
    std::optional<Linear> start = read(access->indices, dim);
    if (!start)
      return std::nullopt;
    box.extents.push_back({*start, {start->plus(Linear(width))}});
    if (!limits.empty())
      box.extents.back().ends.append(readLeast(limits[dim]));
  }
  return locate(std::move(box));
}

bool BoxReader::isWhole(const Box &box) {
  return llvm::all_of_zip(box.extents, sizesOf(box.view),
                          [&](const Extent &extent, OpFoldResult size) {
                            return extent.start == Linear() &&
                                   llvm::all_of(
                                       extent.ends, [&](const Linear &end) {
                                         return end.above(read(size)) >= 0;
                                       });
                          });
}
