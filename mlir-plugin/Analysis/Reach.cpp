//===- Reach.cpp - The bytes that a memref can reach ----------------------===//
//
// All is proven from the IR, so it holds whoever chose the offsets.
//
//===----------------------------------------------------------------------===//

#include "Analysis/Reach.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/Utils/StaticValueUtils.h"
#include "mlir/Interfaces/DataLayoutInterfaces.h"
#include "mlir/Interfaces/FunctionInterfaces.h"

using namespace mlir;
using namespace cbm;

/// Whether the result of `op` reaches only elements of its source.
static bool staysInside(Operation *op) {
  return isa<memref::SubViewOp, memref::CastOp, memref::CollapseShapeOp,
             memref::ExpandShapeOp, memref::TransposeOp,
             memref::AssumeAlignmentOp>(op);
}

Value cbm::viewedBy(Value value) {
  Operation *op = value.getDefiningOp();
  if (!op || !isa<BaseMemRefType>(value.getType()))
    return {};
  bool views = staysInside(op) || isa<memref::ViewOp, memref::ReinterpretCastOp,
                                      memref::ExtractStridedMetadataOp>(op);
  return views ? op->getOperand(0) : Value();
}

/// Nothing for a type whose stride in an array depends on the target.
static std::optional<int64_t> elementBytes(MemRefType type, Operation *user) {
  Type element = type.getElementType();
  if (!element.isIntOrIndexOrFloat())
    return std::nullopt;
  uint64_t bytes = element.isIndex()
                       ? DataLayout::closest(user).getTypeSize(element)
                       : llvm::divideCeil(element.getIntOrFloatBitWidth(), 8);
  return llvm::isPowerOf2_64(bytes) ? std::optional<int64_t>(bytes)
                                    : std::nullopt;
}

/// Narrows `reach` to what the type of `view` says, given its base pointer.
/// Returns whether the type says it all.
static bool findBytes(Reach &reach, Value view, int64_t base) {
  auto type = dyn_cast<MemRefType>(view.getType());
  SmallVector<int64_t> strides;
  int64_t offset;
  if (!type || failed(type.getStridesAndOffset(strides, offset)))
    return false;
  std::optional<int64_t> bytes = elementBytes(type, view.getDefiningOp());
  if (ShapedType::isDynamic(offset) || (!bytes && offset != 0))
    return false;
  reach.first = base + offset * bytes.value_or(0);
  if (!bytes || !type.hasStaticShape() || ShapedType::isDynamicShape(strides))
    return false;
  reach.bytes = {*reach.first, *reach.first + *bytes};
  for (auto [size, stride] : llvm::zip(type.getShape(), strides))
    (stride < 0 ? reach.bytes.begin : reach.bytes.end) +=
        std::max<int64_t>(size - 1, 0) * stride * *bytes;
  return true;
}

static DictionaryAttr argumentAttrs(Value value) {
  auto argument = dyn_cast<BlockArgument>(value);
  if (!argument || !argument.getOwner()->isEntryBlock())
    return {};
  auto function =
      dyn_cast<FunctionOpInterface>(argument.getOwner()->getParentOp());
  if (!function)
    return {};
  DictionaryAttr attrs = function.getArgAttrDict(argument.getArgNumber());
  return attrs ? attrs : DictionaryAttr::get(value.getContext());
}

static bool isArena(Value root) {
  if (auto global = root.getDefiningOp<memref::GetGlobalOp>())
    return global.getName().starts_with("__cbm_arena");
  if (Operation *op = root.getDefiningOp())
    return op->hasAttr("cbm.arena");
  DictionaryAttr attrs = argumentAttrs(root);
  return attrs && attrs.contains("cbm.arena");
}

Reach Reach::of(Value memref) {
  Reach reach;
  SmallVector<Value> views;
  for (reach.root = memref; Value source = viewedBy(reach.root);
       reach.root = source)
    views.push_back(reach.root);

  std::optional<int64_t> base = 0;
  // A view of an arena was an allocation, which no access may leave.
  Range allocation;
  for (Value view : llvm::reverse(views)) {
    Operation *op = view.getDefiningOp();
    auto slice = dyn_cast<memref::ViewOp>(op);
    if (slice) {
      reach.sliced = true;
      std::optional<int64_t> shift = getConstantIntValue(slice.getByteShift());
      base = base && shift ? std::optional(*base + *shift) : std::nullopt;
    }
    if (!isa<memref::CastOp>(op))
      reach.first.reset();
    // The base of extract_strided_metadata has rank 0, yet stands for it all.
    bool exact = base && !isa<memref::ExtractStridedMetadataOp>(op) &&
                 findBytes(reach, view, *base);
    if (!exact && !slice && !staysInside(op))
      reach.bytes = allocation;
    if (slice && slice.getSource() == reach.root && isArena(reach.root))
      allocation = reach.bytes;
  }
  return reach;
}

static bool isConstant(Value root, const SymbolTable *symbols) {
  auto use = root.getDefiningOp<memref::GetGlobalOp>();
  if (!use)
    return false;
  auto global = symbols
                    ? symbols->lookup<memref::GlobalOp>(use.getName())
                    : SymbolTable::lookupNearestSymbolFrom<memref::GlobalOp>(
                          use, use.getNameAttr());
  return global && global.getConstant();
}

bool Reach::isApartFrom(const Reach &other, const SymbolTable *symbols) const {
  auto global = root.getDefiningOp<memref::GetGlobalOp>();
  auto otherGlobal = other.root.getDefiningOp<memref::GetGlobalOp>();
  if (root == other.root ||
      (global && otherGlobal && global.getName() == otherGlobal.getName()))
    return bytes.end <= other.bytes.begin || other.bytes.end <= bytes.begin;
  if (global && otherGlobal)
    return true;

  // An argument may point into any global, and into any other argument.
  auto isOwn = [](Value value) {
    DictionaryAttr attrs = argumentAttrs(value);
    return attrs ? attrs.contains("llvm.noalias")
                 : isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(
                       value.getDefiningOp());
  };
  auto isKnown = [&](Value value) {
    return isOwn(value) || argumentAttrs(value) ||
           value.getDefiningOp<memref::GetGlobalOp>();
  };
  return (isOwn(root) && isKnown(other.root)) ||
         (isOwn(other.root) && isKnown(root)) || isConstant(root, symbols) ||
         isConstant(other.root, symbols);
}
