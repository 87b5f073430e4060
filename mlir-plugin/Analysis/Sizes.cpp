//===- Sizes.cpp - The bytes that a buffer or a scalar takes once lowered -===//
//
// The lowering steps through a buffer by LLVM's allocation size, which is often
// more than MLIR's data layout says: 4 bytes for i24, 16 for vector<3xi32>. The
// target is not known yet, so each answer is the most that any target gives, or
// more if one of the module's two kinds of data layout asks for more.
//
//===----------------------------------------------------------------------===//

#include "Analysis/Sizes.h"

#include "llvm/IR/DataLayout.h"
#include "llvm/IR/DerivedTypes.h"
#include "llvm/IR/LLVMContext.h"
#include "llvm/Support/Error.h"
#include "llvm/Support/MathExtras.h"

using namespace mlir;
using namespace cbm;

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

/// What `dlti.dl_spec` says of scalars, in LLVM's words. Asking MLIR instead
/// would give an `i8` the alignment of the narrowest integer that is listed.
static std::string scalarEntriesOf(ModuleOp module) {
  std::string text;
  DataLayoutSpecInterface spec = module.getDataLayoutSpec();
  for (DataLayoutEntryInterface entry :
       spec ? spec.getEntries() : DataLayoutEntryListRef()) {
    auto type = dyn_cast<Type>(entry.getKey());
    auto bits = dyn_cast<DenseIntElementsAttr>(entry.getValue());
    if (type && type.isIntOrFloat() && bits && !bits.empty())
      text += (Twine(text.empty() ? "" : "-") + (type.isInteger() ? "i" : "f") +
               Twine(type.getIntOrFloatBitWidth()) + ":" +
               Twine((*bits.begin()).getLimitedValue()))
                  .str();
  }
  return text;
}

/// The layouts that LLVM may come to step through buffers by.
struct Sizes::LLVMLayouts {
  /// A type that is laid out as `type` will be; null if we know of none.
  llvm::Type *convert(Type type, unsigned indexBits);

  std::vector<llvm::DataLayout> all;
  llvm::LLVMContext context;
};

llvm::Type *Sizes::LLVMLayouts::convert(Type type, unsigned indexBits) {
  // Floats of a byte or less are lowered to integers.
  if (auto real = dyn_cast<FloatType>(type); real && real.getWidth() > 8)
    return real.isTF32() ? nullptr
                         : llvm::Type::getFloatingPointTy(
                               context, real.getFloatSemantics());
  if (type.isIntOrIndexOrFloat()) {
    unsigned bits = type.isIndex() ? indexBits : type.getIntOrFloatBitWidth();
    return bits && bits <= llvm::IntegerType::MAX_INT_BITS
               ? llvm::IntegerType::get(context, bits)
               : nullptr;
  }
  if (auto complex = dyn_cast<ComplexType>(type)) {
    llvm::Type *part = convert(complex.getElementType(), indexBits);
    return part ? llvm::StructType::get(part, part) : nullptr;
  }
  if (auto vector = dyn_cast<VectorType>(type)) {
    llvm::Type *lane = convert(vector.getElementType(), indexBits);
    ArrayRef<int64_t> shape = vector.getShape();
    int64_t lanes = shape.empty() ? 1 : shape.back();
    if (!lane || !llvm::isUInt<31>(lanes))
      return nullptr;
    llvm::Type *row = llvm::FixedVectorType::get(lane, lanes);
    return shape.size() < 2
               ? row
               : llvm::ArrayType::get(row, vector.getNumElements() / lanes);
  }
  if (auto memref = dyn_cast<BaseMemRefType>(type)) {
    llvm::Type *pointer = llvm::PointerType::get(context, 0);
    llvm::Type *index = llvm::IntegerType::get(context, indexBits);
    int64_t indices = memref.hasRank() ? 1 + 2 * memref.getRank() : 1;
    return llvm::StructType::get(
        llvm::ArrayType::get(pointer, memref.hasRank() ? 2 : 1),
        llvm::ArrayType::get(index, indices));
  }
  return nullptr;
}

Sizes::Sizes(ModuleOp module) : layout(module) {
  auto add = [&](StringRef text) {
    std::optional<llvm::DataLayout> parsed =
        llvm::expectedToOptional(llvm::DataLayout::parse(text));
    if (text.empty() || !parsed)
      return;
    if (!stated)
      stated = std::make_unique<LLVMLayouts>();
    stated->all.push_back(*parsed);
  };
  for (ModuleOp scope = module; scope;
       scope = scope->getParentOfType<ModuleOp>()) {
    add(scalarEntriesOf(scope));
    if (auto text = scope->getAttrOfType<StringAttr>("llvm.data_layout"))
      add(text);
  }
}

Sizes::~Sizes() = default;

std::optional<int64_t> Sizes::evaluate(OpFoldResult number) {
  if (auto value = dyn_cast<Value>(number))
    return constants.evaluate(value);
  auto integer = dyn_cast<IntegerAttr>(cast<Attribute>(number));
  return integer ? integer.getValue().trySExtValue() : std::nullopt;
}

Storage Sizes::ofElement(Type type) {
  if (auto known = elements.find(type); known != elements.end())
    return known->second;
  Storage storage = measure(type);
  llvm::Type *lowered = nullptr;
  if (stated && storage.problem.empty() && !storage.overflows)
    lowered = stated->convert(
        type, layout.getTypeSizeInBits(IndexType::get(type.getContext())));
  if (lowered)
    for (const llvm::DataLayout &target : stated->all) {
      storage.size =
          std::max<uint64_t>(storage.size, target.getTypeAllocSize(lowered));
      storage.alignment =
          std::max(storage.alignment, target.getABITypeAlign(lowered).value());
    }
  return elements[type] = storage;
}

Storage Sizes::measure(Type type) {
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
  uint64_t stated = statedAlignment(op);
  if (!llvm::isPowerOf2_64(stated))
    return unknown("its alignment is not a power of two");
  // Loads and stores assume the element's alignment whatever the attribute
  // says.
  storage.alignment = std::max(storage.alignment, stated);
  return storage;
}

uint64_t cbm::statedAlignment(Operation *op) {
  if (!op->isRegistered())
    return 1;
  std::optional<Attribute> attr = op->getInherentAttr("alignment");
  auto value = dyn_cast_if_present<IntegerAttr>(attr.value_or(nullptr));
  return value && !value.getValue().isZero()
             ? value.getValue().getLimitedValue()
             : 1;
}
