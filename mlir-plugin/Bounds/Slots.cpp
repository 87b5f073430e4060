//===- Slots.cpp - Gives a dynamic allocation its greatest size -----------===//

#include "Bounds/Slots.h"

#include "Analysis/Sizes.h"
#include "Bounds/Stated.h"
#include "Support/Host.h"

#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace cbm;

/// Every integer has a bound, if only that of its type. One that nobody stated
/// is reserved only up to this many bytes.
static constexpr uint64_t kModestBytes = 64 << 20;
static constexpr uint64_t kModestStackBytes = 1 << 20;

/// A size past this owes more to the width of a type than to a stated bound.
static constexpr int64_t kMostDerivedSize = 1 << 30;

/// It goes when the allocation is planned, or else with the whole attempt.
static constexpr StringLiteral kReservedAttr = "cbm.reserved";

/// Whether the strides of `type` follow from its sizes, or are constants.
static bool hasPlainLayout(MemRefType type) {
  SmallVector<int64_t> strides;
  int64_t offset = 0;
  return type.getLayout().isIdentity() ||
         (isa<StridedLayoutAttr>(type.getLayout()) &&
          succeeded(type.getStridesAndOffset(strides, offset)) &&
          ShapedType::isStatic(offset) && ShapedType::isStaticShape(strides));
}

static std::string explainUnbounded(int64_t dim, BlockArgument source) {
  std::string text = ("its size is dynamic, and nothing bounds dimension " +
                      Twine(dim) + "; state '" + kMaxShapeAttr + "' on ")
                         .str();
  if (!source)
    return text + "this allocation";
  auto function = cast<func::FuncOp>(source.getOwner()->getParentOp());
  std::string argument = ("argument " + Twine(source.getArgNumber()) + " of @" +
                          function.getName())
                             .str();
  return isa<MemRefType>(source.getType())
             ? text + argument + ", which it comes from, or on this allocation"
             : text + "this allocation, or clamp " + argument;
}

namespace {

struct Finder {
  void visit(Operation *op);

  Ranges &ranges;
  const StaticAllocOptions &options;
  Ledger &ledger;
  Sizes sizes;
  ConstantEvaluator constants = {};
  SmallVector<Slot> slots = {};
};

} // namespace

void Finder::visit(Operation *op) {
  Value buffer = op->getResult(0);
  auto type = cast<MemRefType>(buffer.getType());
  // The reader takes sizes that fold as they are.
  auto folds = [&](Value size) { return constants.evaluate(size).has_value(); };
  if (llvm::all_of(op->getOperands(), folds) || !hasPlainLayout(type) ||
      !isHostCode(op))
    return;

  SmallVector<int64_t> shape(type.getShape());
  uint64_t bytes = sizes.ofElement(type.getElementType()).size;
  bool isStated = true;
  for (auto [dim, size] : llvm::enumerate(shape)) {
    if (ShapedType::isDynamic(size)) {
      Quantity quantity{buffer, int64_t(dim)};
      Ranges::Bound bound = ranges.boundOf(quantity);
      if (!bound.most)
        return Ledger::explain(
            op, explainUnbounded(dim, ranges.findUnboundedArgument(quantity)));
      size = *bound.most;
      isStated &= statedBound(buffer, dim) ||
                  (bound.isStated && size < kMostDerivedSize);
    }
    bytes = llvm::SaturatingMultiply<uint64_t>(bytes, size);
  }
  if (!isStated &&
      bytes > (options.arena == ArenaKind::Stack ? kModestStackBytes
                                                 : kModestBytes))
    return Ledger::explain(
        op, "its size is dynamic, and its bound of " + Twine(bytes) +
                " bytes is too large to reserve unasked; state '" +
                kMaxShapeAttr + "' on this allocation");

  Ledger::Number proposal = ledger.propose(
      !isStated && (!options.strict || isa<memref::AllocaOp>(op)));
  if (const std::string *objection = ledger.objectionTo(proposal))
    return Ledger::explain(op, *objection);
  slots.push_back({op, std::move(shape), proposal});
}

SmallVector<Slot> cbm::findSlots(ModuleOp module, Ranges &ranges,
                                 const StaticAllocOptions &options,
                                 Ledger &ledger) {
  Finder finder{ranges, options, ledger, Sizes(module)};
  for (auto function : module.getOps<func::FuncOp>())
    function.walk([&](Operation *op) {
      if (isa<memref::AllocOp, memref::AllocaOp>(op))
        finder.visit(op);
    });
  return std::move(finder.slots);
}

/// The size of an allocation may be an affine symbol where that of a
/// `memref.reinterpret_cast` may not. The size itself is one too.
static void answerSizeQueries(Value buffer, ArrayRef<OpFoldResult> sizes) {
  SmallVector<Operation *> users(buffer.getUsers());
  while (!users.empty()) {
    Operation *user = users.pop_back_val();
    if (isa<memref::CastOp>(user))
      llvm::append_range(users, user->getUsers());
    auto query = dyn_cast<memref::DimOp>(user);
    uint64_t dim = query ? query.getConstantIndex().value_or(-1) : -1;
    if (dim >= sizes.size())
      continue;
    OpBuilder builder(query);
    query.replaceAllUsesWith(
        getValueOrCreateConstantIndexOp(builder, query.getLoc(), sizes[dim]));
    query.erase();
  }
}

template <typename Allocation>
static void reserveAs(Allocation old, const Slot &slot) {
  ImplicitLocOpBuilder b(old.getLoc(), old);
  MemRefType type = old.getType();
  auto storage = cast<Allocation>(b.clone(*old));
  storage.getDynamicSizesMutable().clear();
  storage.getResult().setType(
      MemRefType(MemRefType::Builder(type).setShape(slot.shape)));
  storage->setDiscardableAttr(kReservedAttr, b.getUnitAttr());
  Ledger::sign(storage, slot.proposal);

  SmallVector<OpFoldResult> sizes = old.getMixedSizes();
  auto [known, offset] = type.getStridesAndOffset();
  SmallVector<OpFoldResult> strides(sizes.size());
  for (size_t dim = sizes.size(); dim-- > 0;) {
    auto value = [&](OpFoldResult index) {
      return getValueOrCreateConstantIndexOp(b, b.getLoc(), index);
    };
    if (ShapedType::isStatic(known[dim]))
      strides[dim] = b.getIndexAttr(known[dim]);
    else if (known[dim + 1] == 1)
      strides[dim] = value(sizes[dim + 1]);
    else
      strides[dim] = arith::MulIOp::create(b, value(strides[dim + 1]),
                                           value(sizes[dim + 1]))
                         .getResult();
  }
  Value view = memref::ReinterpretCastOp::create(
      b, type, storage, b.getIndexAttr(offset), sizes, strides);
  answerSizeQueries(old, sizes);
  old.replaceAllUsesWith(view);
  old.erase();
}

bool cbm::isReserved(Operation *allocation) {
  return allocation->hasAttr(kReservedAttr);
}

void cbm::reserve(const Slot &slot) {
  llvm::TypeSwitch<Operation *>(slot.allocation)
      .Case<memref::AllocOp, memref::AllocaOp>(
          [&](auto old) { reserveAs(old, slot); });
}
