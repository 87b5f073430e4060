//===- Guards.h - What the tests on the way to a use say of a value -------===//

#ifndef CBM_BOUNDS_GUARDS_H
#define CBM_BOUNDS_GUARDS_H

#include "Bounds/Quantity.h"
#include "Bounds/Sources.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/IR/Dominance.h"

namespace cbm {

class Guards {
public:
  /// The range of an integer where `use` reads it.
  MaybeInterval rangeAt(const Source &use, Lookup lookup);

private:
  /// With `outcome`, the value compares to `other` as `predicate` says.
  struct Fact {
    Outcome outcome;
    mlir::arith::CmpIPredicate predicate;
    mlir::Value other;
  };

  /// What the users of one value can tell.
  struct Tests {
    llvm::SmallVector<Fact, 0> facts;
    /// Allocations that state a bound on it, with their dimension.
    llvm::SmallVector<Quantity, 0> sizes;
  };

  static Tests findTests(mlir::Value value);
  bool isKnownAt(Outcome outcome, mlir::Operation *user);

  llvm::DenseMap<mlir::Value, Tests> tests;
  mlir::DominanceInfo dominance;
};

} // namespace cbm

#endif // CBM_BOUNDS_GUARDS_H
