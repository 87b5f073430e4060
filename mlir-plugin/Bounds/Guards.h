//===- Guards.h - What the tests on the way to a use say of a value -------===//

#ifndef CBM_BOUNDS_GUARDS_H
#define CBM_BOUNDS_GUARDS_H

#include "Bounds/Quantity.h"
#include "Bounds/Sources.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/IR/Dominance.h"

#include <set>

namespace cbm {

class Guards {
public:
  explicit Guards(mlir::DominanceInfo &dominance) : dominance(dominance) {}

  /// The range of an integer where `use` reads it.
  MaybeInterval rangeAt(const Source &use, Lookup lookup);

  /// The constants that `rangeAt` has seen a value tested not to equal. A range
  /// that keeps growing may well stop at one of them.
  std::set<int64_t> landmarks;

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
    /// Allocations that take it for a size, which is not negative.
    llvm::SmallVector<mlir::Operation *, 0> allocations;
  };

  static Tests findTests(Quantity quantity);
  bool isKnownAt(Outcome outcome, mlir::Operation *user);

  llvm::DenseMap<std::pair<mlir::Value, int64_t>, Tests> tests;
  mlir::DominanceInfo &dominance;
};

} // namespace cbm

#endif // CBM_BOUNDS_GUARDS_H
