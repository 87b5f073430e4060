//===- Premises.h - The nearest tests on the way to an operation ----------===//

#ifndef CBM_BOUNDS_PREMISES_H
#define CBM_BOUNDS_PREMISES_H

#include "Bounds/Sources.h"

#include "mlir/IR/Dominance.h"

namespace cbm {

/// A comparison or an `affine.if`, and how it came out.
struct Premise {
  mlir::Operation *test;
  bool holds;

  bool operator==(const Premise &other) const {
    return test == other.test && holds == other.holds;
  }
};

/// `Guards` starts from a value, and finds its tests however far away. This
/// starts from a place, and so finds those of related values too.
class Premises {
public:
  explicit Premises(mlir::DominanceInfo &dominance) : dominance(dominance) {}

  /// Some of what holds when `user` runs with `outcome`, the nearest first.
  llvm::SmallVector<Premise> at(mlir::Operation *user, Outcome outcome = {});

private:
  llvm::ArrayRef<mlir::Operation *> assertionsBefore(mlir::Operation *op);

  mlir::DominanceInfo &dominance;
  llvm::DenseMap<mlir::Block *, llvm::SmallVector<mlir::Operation *, 0>>
      assertions;
};

} // namespace cbm

#endif // CBM_BOUNDS_PREMISES_H
