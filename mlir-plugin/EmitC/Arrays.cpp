//===- Arrays.cpp - Declares globals and buffers on the stack -------------===//
//
// These are written as text, since `emitc.global` has no alignment or section,
// and prints all elements on one line.
//
//===----------------------------------------------------------------------===//

#include "EmitC/File.h"

#include "mlir/IR/DialectResourceBlobManager.h"

using namespace mlir;
using namespace cbm::c;
using std::to_string;

static constexpr size_t kLineLength = 100;

int64_t cbm::c::lengthOf(MemRefType type) {
  auto [strides, last] = type.getStridesAndOffset();
  for (auto [size, stride] : llvm::zip(type.getShape(), strides))
    last += size == 0 ? 0 : (size - 1) * stride;
  return type.getNumElements() == 0 ? 1 : last + 1;
}

/// Other code may reach the bytes of an arena through a `float *`, which is
/// defined only if floats are declared there. That also aligns them in C99.
bool File::isUnion(const Array &array) const {
  return !array.isShared && !array.isConstant && !lentTypes.empty() &&
         array.alignment > 1 && array.type.getElementType().isInteger(8);
}

std::string File::declare(const Array &array) const {
  int64_t length = lengthOf(array.type);
  auto member = [](const std::string &type, StringRef name, int64_t length) {
    return type + " " + name.str() + "[" + to_string(length) + "]";
  };
  Scalar element = scalar(array.type.getElementType());
  if (!isUnion(array))
    return (array.isConstant ? "const " : "") +
           member(element.storedType(), array.name, length);
  std::string text =
      "union { " + member(element.storedType(), "bytes", length) + "; ";
  for (const auto &[tag, type] : lentTypes)
    if (length >= type.bytes())
      text +=
          member(type.storedType(), "as_" + tag, length / type.bytes()) + "; ";
  return text + "} " + array.name;
}

std::string File::bytesOf(const Array &array) const {
  return (isUnion(array) ? "(unsigned char *)&" : "(unsigned char *)") +
         array.name;
}

std::string File::align(const Array &array) const {
  // To ask for less than its type has would be an error.
  uint64_t least = scalar(array.type.getElementType()).bytes();
  if (isUnion(array))
    for (const auto &[tag, type] : lentTypes)
      if (lengthOf(array.type) >= type.bytes())
        least = std::max<uint64_t>(least, type.bytes());
  return array.alignment > least
             ? "CBM_ALIGN(" + to_string(array.alignment) + ") "
             : "";
}

static DenseElementsAttr elementsOf(Attribute value) {
  auto resource = dyn_cast<DenseResourceElementsAttr>(value);
  if (!resource)
    return dyn_cast<DenseElementsAttr>(value);
  AsmResourceBlob *blob = resource.getRawHandle().getBlob();
  bool isSplat = false;
  if (!blob || resource.getElementType().isInteger(1) ||
      !DenseElementsAttr::isValidRawBuffer(resource.getType(), blob->getData(),
                                           isSplat))
    return {};
  return DenseElementsAttr::getFromRawBuffer(resource.getType(),
                                             blob->getData());
}

static bool hasNaN(DenseElementsAttr elements, const Scalar &type) {
  return type.kind == Scalar::Float &&
         llvm::any_of(elements.getValues<APFloat>(),
                      [](const APFloat &value) { return value.isNaN(); });
}

/// The elements in braces, but for the zeros at the end, which C supplies.
static std::string initialiser(DenseElementsAttr elements, const Scalar &type,
                               Library &library) {
  if (auto real = dyn_cast<FloatType>(elements.getElementType()))
    elements =
        elements.bitcast(IntegerType::get(real.getContext(), real.getWidth()));
  auto values = elements.getValues<APInt>();
  size_t count = values.size();
  while (count > 0 && values[count - 1].isZero())
    --count;
  if (count == 0)
    return "{0}";
  std::string text = "{";
  size_t lineStart = 0;
  for (size_t index = 0; index < count; ++index) {
    std::string literal = type.storedLiteral(values[index]);
    if (llvm::isUpper(literal.back()))
      library.use(literal);
    if (index == 0 || text.size() + literal.size() > lineStart + kLineLength) {
      lineStart = text.size();
      text += '\n';
    }
    text += literal + ',';
  }
  text.back() = '}';
  return text;
}

/// Of the common symbols with one name, the linker keeps the largest. With
/// other compilers, the user defines the array.
static std::string defineCommon(const Array &array, const File &file) {
  std::string declared = file.declare(array) + ";";
  int64_t bytes =
      lengthOf(array.type) * file.scalar(array.type.getElementType()).bytes();
  return "#if defined(__GNUC__) && !(defined(__clang__) && "
         "defined(__cplusplus))\n__attribute__((common)) " +
         file.align(array) + declared +
         "\n#elif defined(__GNUC__) && defined(__ELF__)\n__asm__(\".comm " +
         array.name + "," + to_string(bytes) + "," +
         to_string(array.alignment) + "\");\nextern " + declared +
         "\n#else\nextern " + declared + "\n#endif";
}

FailureOr<std::string> cbm::c::defineGlobal(memref::GlobalOp global,
                                            File &file) {
  Array array = file.globals.lookup(global.getSymNameAttr());
  auto noted = [&](const std::string &text) {
    file.library.use(text);
    return text;
  };
  if (global.isExternal())
    return noted("extern " + file.declare(array) + ";");
  if (global->hasAttr("cbm.common"))
    return noted(defineCommon(array, file));

  std::string value;
  if (!global.isUninitialized()) {
    DenseElementsAttr elements = elementsOf(global.getInitialValueAttr());
    if (!elements || !array.type.getLayout().isIdentity())
      return global.emitError("cannot write this global as C: only dense "
                              "elements in row-major order have a form there");
    Scalar type = file.scalar(array.type.getElementType());
    // No literal has the bits of any NaN, and the code reads only bytes.
    if (!array.isShared && hasNaN(elements, type)) {
      array.type =
          MemRefType::get(array.type.getShape(),
                          IntegerType::get(global.getContext(), type.bits,
                                           IntegerType::Unsigned));
      type = file.scalar(array.type.getElementType());
    }
    value = initialiser(elements, type, file.library);
  } else if (array.isConstant) {
    value = "{0}";
  }
  if (!value.empty())
    value = " = " + (file.isUnion(array) ? "{" + value + "}" : value);

  std::string text = file.align(array);
  if (auto section = global->getAttrOfType<StringAttr>("cbm.section"))
    text += "CBM_SECTION(" + quoted(section) + ") ";
  // Without a declaration first, C++ would keep a constant to this file.
  text = array.isShared ? "extern " + file.declare(array) + ";\n" + text
                        : text + "static ";
  return noted(text + file.declare(array)) + value + ";";
}
