//===- Scalar.h - How C holds each of MLIR's numbers ----------------------===//
//
// An integer lies in the least of C's exact-width types that holds it, extended
// as its type's sign says. An `index` is a `cbm_index`, which is unsigned so
// that it wraps. A 16-bit float is its bits, since C has no portable type for
// it.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_EMITC_SCALAR_H
#define CBM_EMITC_SCALAR_H

#include "mlir/IR/BuiltinAttributes.h"

namespace cbm::c {

struct Scalar {
  enum Kind : uint8_t { Bool, Signed, Unsigned, Index, Float, Half };

  /// Fails for a type that C has no form for. An `index` takes `indexBits` in
  /// memory.
  static std::optional<Scalar> of(mlir::Type type, unsigned indexBits);

  bool isReal() const { return kind == Float || kind == Half; }
  /// What an element takes in a buffer.
  unsigned bytes() const;

  /// The C type of a value.
  std::string type() const;
  /// The C type of an element in a buffer.
  std::string storedType() const;
  /// The C type that holds it as a signed integer or a float.
  std::string numberType() const;
  /// An unsigned C type that holds it, and that C never promotes to `int`,
  /// which could overflow.
  std::string unsignedType() const;

  /// The value `name` as a signed integer or a float.
  std::string asNumber(const std::string &name) const;
  /// The value `name`, extended with zeros to an `unsignedType`.
  std::string asUnsigned(const std::string &name) const;
  /// The value that `number` is truncated or rounded to.
  std::string from(const std::string &number) const;

  /// The value with these bits, as a C expression. For a NaN, that keeps only
  /// the sign.
  std::string literal(const llvm::APInt &value) const;
  /// The same, as an initialiser of a `storedType`.
  std::string storedLiteral(const llvm::APInt &value) const;

  Kind kind;
  unsigned bits;
  /// Its part of a helper's name, such as `i8`.
  std::string tag;
};

/// `text` as a string literal.
std::string quoted(llvm::StringRef text);

/// The case of an enum, as it is printed. That spares the build the large
/// header of the enum's dialect.
std::string keywordOf(mlir::Attribute choice);

} // namespace cbm::c

#endif // CBM_EMITC_SCALAR_H
