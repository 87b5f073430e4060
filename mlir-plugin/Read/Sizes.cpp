//===- Sizes.cpp - The bytes that a buffer or a scalar takes once lowered -===//
//
// The lowering steps through a buffer by LLVM's allocation size, which is often
// more than MLIR's data layout says: 4 bytes for i24, 16 for vector<3xi32>. The
// target is not known yet, so each answer is the most that any target gives.
//
//===----------------------------------------------------------------------===//

#include "Read/Sizes.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "llvm/Support/MathExtras.h"

using namespace mlir;
using namespace cbm;

/// What `malloc` guarantees on 64-bit hosts, and the most that a scalar needs.
static constexpr uint64_t kMallocAlignment = 16;
static constexpr uint64_t kPointerBytes = 8;

static Storage unknown(StringRef problem) {
  Storage storage;
  storage.problem = problem;
  return storage;
}

static Storage aligned(uint64_t size, uint64_t alignment) {
  Storage storage;
  storage.size = llvm::alignTo(size, alignment);
  storage.alignment = alignment;
  return storage;
}

/// Multiplies the size by each of `counts`.
static Storage repeated(Storage storage, ArrayRef<int64_t> counts) {
  if (llvm::is_contained(counts, 0))
    storage.size = 0;
  for (int64_t count : counts) {
    bool overflows = false;
    storage.size =
        llvm::SaturatingMultiply<uint64_t>(storage.size, count, &overflows);
    storage.overflows |= overflows;
  }
  return storage;
}

static uint64_t alignmentAttr(Operation *op) {
  std::optional<Attribute> attr = op->getInherentAttr("alignment");
  auto value = dyn_cast_if_present<IntegerAttr>(attr.value_or(nullptr));
  return value ? value.getValue().getLimitedValue() : 0;
}

void Sizes::noteAssumption(Operation *op) {
  for (Value operand : op->getOperands()) {
    auto source = dyn_cast<BaseMemRefType>(operand.getType());
    if (!source)
      continue;
    uint64_t alignment = op->isRegistered() ? alignmentAttr(op) : 0;
    // A cast to wider elements counts on the buffer being aligned for them.
    for (Type type : op->getResultTypes())
      if (auto result = dyn_cast<BaseMemRefType>(type);
          result && result.getElementType() != source.getElementType())
        alignment =
            std::max(alignment, ofElement(result.getElementType()).alignment);
    if (llvm::isPowerOf2_64(alignment)) {
      uint64_t &known = assumed[source.getElementType()];
      known = std::max(known, std::min(alignment, kMallocAlignment));
    }
  }
}

Storage Sizes::ofElement(Type type) {
  if (type.isIntOrIndexOrFloat()) {
    uint64_t bytes = layout.getTypeSize(type).getFixedValue();
    uint64_t natural = llvm::PowerOf2Ceil(std::max<uint64_t>(bytes, 1));
    return aligned(bytes, std::min(natural, kMallocAlignment));
  }
  if (auto complex = dyn_cast<ComplexType>(type))
    return repeated(ofElement(complex.getElementType()), 2);
  if (auto vector = dyn_cast<VectorType>(type)) {
    Type element = vector.getElementType();
    if (vector.isScalable())
      return unknown("its size depends on the machine's vector length");
    if (!element.isIntOrIndexOrFloat())
      return unknown("the size of its element type is not known");
    // The last dimension is an LLVM vector, and the others are arrays of it.
    ArrayRef<int64_t> shape = vector.getShape();
    Storage bits =
        repeated(aligned(layout.getTypeSizeInBits(element).getFixedValue(), 1),
                 shape.take_back());
    uint64_t row = llvm::PowerOf2Ceil(
        std::max<uint64_t>(llvm::divideCeil(bits.size, 8), 1));
    Storage storage =
        repeated(aligned(row, row), shape.drop_back(shape.empty() ? 0 : 1));
    storage.overflows |= bits.overflows;
    return storage;
  }
  if (auto memref = dyn_cast<BaseMemRefType>(type)) {
    // Two pointers, an offset, sizes and strides; or a rank and a pointer.
    int64_t words = memref.hasRank() ? 3 + 2 * memref.getRank() : 2;
    return aligned(words * kPointerBytes, kPointerBytes);
  }
  if (isa<DataLayoutTypeInterface>(type))
    if (llvm::TypeSize size = layout.getTypeSize(type); size.isFixed())
      return aligned(size.getFixedValue(),
                     std::max<uint64_t>(layout.getTypeABIAlignment(type), 1));
  return unknown("the size of its element type is not known");
}

/// One past the greatest linear index of a strided buffer.
static std::optional<uint64_t> extent(MemRefType type) {
  SmallVector<int64_t> strides;
  int64_t offset = 0;
  if (failed(type.getStridesAndOffset(strides, offset)) || offset < 0 ||
      llvm::any_of(strides, [](int64_t stride) { return stride < 0; }))
    return std::nullopt;
  if (llvm::is_contained(type.getShape(), 0))
    return 0;
  uint64_t end = uint64_t(offset) + 1;
  for (auto [size, stride] : llvm::zip_equal(type.getShape(), strides))
    end = llvm::SaturatingMultiplyAdd<uint64_t>(size - 1, stride, end);
  return end;
}

Storage Sizes::ofAllocation(Operation *op) {
  auto type = cast<MemRefType>(op->getResult(0).getType());
  SmallVector<int64_t> shape(type.getShape());
  // The dynamic sizes are the first operands.
  unsigned operand = 0;
  for (int64_t &size : shape) {
    if (!ShapedType::isDynamic(size))
      continue;
    size = constants.evaluate(op->getOperand(operand++)).value_or(-1);
    if (size < 0)
      return unknown("its size is dynamic");
  }
  Storage element = ofElement(type.getElementType());
  if (!element.problem.empty())
    return element;

  MemRefType exact = MemRefType::Builder(type).setShape(shape);
  if (!type.getLayout().isIdentity()) {
    // A dynamic stride or offset is the least integer, so it counts as
    // negative.
    std::optional<uint64_t> count = extent(exact);
    if (!count)
      return unknown("its layout does not have static, non-negative strides");
    element.overflows |= *count > uint64_t(INT64_MAX);
    shape.assign(1, std::min<uint64_t>(*count, INT64_MAX));
  }
  Storage storage = repeated(element, shape);
  storage.type = MemRefType::get(shape, type.getElementType(), AffineMap(),
                                 type.getMemorySpace());
  storage.exact = exact;
  uint64_t stated = alignmentAttr(op);
  if (stated && !llvm::isPowerOf2_64(stated))
    return unknown("its alignment is not a power of two");
  // Loads and stores assume the element's alignment whatever the attribute
  // says.
  storage.alignment =
      std::max({storage.alignment, stated,
                stated ? 1 : assumed.lookup(type.getElementType())});
  return storage;
}
