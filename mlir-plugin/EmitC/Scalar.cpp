//===- Scalar.cpp - How C holds each of MLIR's numbers --------------------===//

#include "EmitC/Scalar.h"

#include "mlir/IR/BuiltinTypes.h"
#include "llvm/ADT/StringExtras.h"

#include <charconv>

using namespace mlir;
using namespace cbm::c;
using std::to_string;

std::optional<Scalar> Scalar::of(Type type, unsigned indexBits) {
  if (type.isIndex())
    return Scalar{Index, indexBits, "index"};
  if (type.isF16() || type.isBF16())
    return Scalar{Half, 16, type.isF16() ? "f16" : "bf16"};
  if (type.isF32() || type.isF64()) {
    unsigned bits = type.getIntOrFloatBitWidth();
    return Scalar{Float, bits, "f" + to_string(bits)};
  }
  // The planner moves words as vectors of bytes, which it only loads and
  // stores.
  if (auto word = dyn_cast<VectorType>(type)) {
    if (word.getRank() != 1 || word.isScalable() ||
        !word.getElementType().isInteger(8) ||
        !llvm::is_contained({2, 4, 8}, word.getDimSize(0)))
      return std::nullopt;
    unsigned bits = 8 * word.getDimSize(0);
    return Scalar{Unsigned, bits, "u" + to_string(bits)};
  }
  auto integer = dyn_cast<IntegerType>(type);
  unsigned bits = integer ? integer.getWidth() : 0;
  if (bits == 0 || bits > 64)
    return std::nullopt;
  if (bits == 1)
    return Scalar{Bool, 1, "i1"};
  return integer.isUnsigned() ? Scalar{Unsigned, bits, "u" + to_string(bits)}
                              : Scalar{Signed, bits, "i" + to_string(bits)};
}

unsigned Scalar::bytes() const { return llvm::PowerOf2Ceil((bits + 7) / 8); }

std::string Scalar::type() const {
  return kind == Index ? "cbm_index" : storedType();
}

std::string Scalar::storedType() const {
  if (kind == Bool)
    return "bool";
  if (kind == Float)
    return numberType();
  return (kind == Unsigned || kind == Half ? "uint" : "int") +
         to_string(8 * bytes()) + "_t";
}

std::string Scalar::numberType() const {
  if (isReal())
    return bits == 64 ? "double" : "float";
  return kind == Index ? "cbm_sindex" : "int" + to_string(8 * bytes()) + "_t";
}

std::string Scalar::unsignedType() const {
  if (kind == Index)
    return "cbm_index";
  return bits <= 16 ? "unsigned" : "uint" + to_string(8 * bytes()) + "_t";
}

static std::string hex(uint64_t value) {
  return "0x" + llvm::utohexstr(value, /*LowerCase=*/true) + "u";
}

/// The low `bits` of `number`.
static std::string masked(const Scalar &scalar, const std::string &number) {
  return "((" + scalar.unsignedType() + ")" + number + " & " +
         hex(llvm::maxUIntN(scalar.bits)) + ")";
}

/// The low `bits` of `number`, extended with their sign.
static std::string extended(const Scalar &scalar, const std::string &number) {
  std::string cast = "(" + scalar.numberType() + ")";
  if (scalar.bits == 8 * scalar.bytes())
    return cast + number;
  std::string sign = hex(uint64_t(1) << (scalar.bits - 1));
  return cast + "((" + masked(scalar, number) + " ^ " + sign + ") - " + sign +
         ")";
}

std::string Scalar::asNumber(const std::string &name) const {
  switch (kind) {
  case Bool:
    return "(" + name + " ? -1 : 0)";
  case Unsigned:
  case Index:
    return extended(*this, name);
  case Half:
    return "cbm_from_" + tag + "(" + name + ")";
  default:
    return name;
  }
}

std::string Scalar::asUnsigned(const std::string &name) const {
  if (kind == Index)
    return name;
  if (kind == Signed && bits != 32 && bits != 64)
    return masked(*this, name);
  return "(" + unsignedType() + ")" + name;
}

std::string Scalar::from(const std::string &number) const {
  std::string operand = "(" + number + ")";
  switch (kind) {
  case Bool:
    return "(" + operand + " & 1) != 0";
  case Signed:
    return extended(*this, operand);
  case Half:
    return "cbm_to_" + tag + "((float)" + operand + ")";
  case Unsigned:
    if (bits != 8 * bytes())
      operand = masked(*this, operand);
    [[fallthrough]];
  default:
    return "(" + type() + ")" + operand;
  }
}

/// With the fewest digits that give the same float.
template <typename Real>
static std::string realLiteral(Real value, const char *suffix) {
  if (!std::isfinite(value))
    return std::string(std::signbit(value) ? "-" : "") +
           (std::isnan(value) ? "NAN" : "INFINITY");
  char digits[32];
  std::string text(digits, std::to_chars(digits, std::end(digits), value).ptr);
  return text + (text.find_first_of(".e") == text.npos ? ".0" : "") + suffix;
}

std::string Scalar::storedLiteral(const APInt &value) const {
  switch (kind) {
  case Float:
    return bits == 32 ? realLiteral(value.bitsToFloat(), "f")
                      : realLiteral(value.bitsToDouble(), "");
  case Signed:
  case Index: {
    // C has no negative literals, and the least has no positive one.
    int64_t number = value.sextOrTrunc(bits).getSExtValue();
    return number == INT64_MIN ? "INT64_MIN" : to_string(number);
  }
  default:
    return to_string(value.getZExtValue()) + (bits == 64 ? "u" : "");
  }
}

std::string Scalar::literal(const APInt &value) const {
  if (kind == Bool)
    return value.isZero() ? "false" : "true";
  std::string text = storedLiteral(value);
  if (kind != Index)
    return text;
  return llvm::isDigit(text[0]) ? text + "u" : "(cbm_index)" + text;
}

std::string cbm::c::quoted(StringRef text) {
  std::string literal = "\"";
  // `?` could start a trigraph.
  for (unsigned char letter : text)
    if (llvm::isPrint(letter) && !StringRef("\"\\?").contains(letter))
      literal += letter;
    else
      literal += {'\\', char('0' + (letter >> 6)),
                  char('0' + (letter >> 3 & 7)), char('0' + (letter & 7))};
  return literal + '"';
}

std::string cbm::c::keywordOf(Attribute choice) {
  std::string text;
  llvm::raw_string_ostream(text) << choice;
  text.erase(text.find_last_not_of('>') + 1);
  return text.substr(text.find_last_of("< ") + 1);
}
