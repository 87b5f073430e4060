//===- Arithmetic.h - One view of integer operations, however spelled -----===//

#ifndef CBM_BOUNDS_ARITHMETIC_H
#define CBM_BOUNDS_ARITHMETIC_H

#include "mlir/Dialect/Arith/IR/Arith.h"

namespace cbm {

/// An operation of `arith` or `index` on two integers.
struct Binary {
  enum Kind : uint8_t {
    Add,
    Sub,
    Mul,
    DivS,
    DivU,
    FloorDiv,
    MinS,
    MinU,
    MaxS,
    MaxU
  };

  Kind kind;
  mlir::Value left, right;
  /// Whether signed overflow is undefined.
  bool neverWraps = false;

  bool isExtremum() const { return kind >= MinS; }
};

/// A select between the two sides of its own test is a minimum or a maximum.
std::optional<Binary> matchBinary(mlir::Value value);

/// The division `a / b`, if `value` is `a - a / b * b`.
std::optional<Binary> matchRemainder(mlir::Value value);

/// A change of an integer's type.
struct Conversion {
  mlir::Value source;
  bool extendsSign;
};

std::optional<Conversion> matchConversion(mlir::Value value);

struct Comparison {
  mlir::arith::CmpIPredicate predicate;
  mlir::Value left, right;

  /// The same fact, with its sides exchanged.
  Comparison mirrored() const;
  Comparison negated() const {
    return {mlir::arith::invertPredicate(predicate), left, right};
  }
};

/// `op` may be null.
std::optional<Comparison> matchComparison(mlir::Operation *op);

} // namespace cbm

#endif // CBM_BOUNDS_ARITHMETIC_H
