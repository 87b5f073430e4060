//===- Relations.h - Bounds that follow from how values relate ------------===//

#ifndef CBM_BOUNDS_RELATIONS_H
#define CBM_BOUNDS_RELATIONS_H

#include "Bounds/Differences.h"
#include "Bounds/Guards.h"
#include "Bounds/Premises.h"

namespace cbm {

class Constraints;

/// Asks upstream's value-bounds analysis, which sees that `min(i + 8, n) - i`
/// is at most 8 where the ranges of `i` and `n` alone cannot. Each answer holds
/// as well as any other known of the same value.
class Relations {
public:
  Relations(Guards &guards, mlir::DominanceInfo &dominance, Lookup lookup,
            unsigned indexWidth)
      : guards(guards), premises(dominance), lookup(lookup),
        indexWidth(indexWidth) {}

  /// For the result of an operation, or one of its sizes.
  MaybeInterval ofResult(Quantity result);

  /// For a map with one result, where `user` applies it.
  MaybeInterval ofExpression(const Limits &expression, mlir::Operation *user);

  /// For an integer where `use` reads it, from the tests since it was made.
  MaybeInterval ofUse(const Source &use);

  MaybeInterval ofCase(const Case &each);

private:
  MaybeInterval ask(uint64_t &budget, mlir::Operation *user, Outcome outcome,
                    llvm::function_ref<mlir::AffineExpr(Constraints &)> subject,
                    mlir::Value asked = nullptr);

  Guards &guards;
  Premises premises;
  Lookup lookup;
  unsigned indexWidth;
  /// A query takes some tens of microseconds. Later ones get no answer. Those
  /// of uses and cases help less often, and must not crowd out the others.
  uint64_t queriesLeft = 20'000, refinementsLeft = 20'000;
};

/// Registers the models that the analysis needs.
void addValueBoundsModels(mlir::DialectRegistry &registry);

} // namespace cbm

#endif // CBM_BOUNDS_RELATIONS_H
