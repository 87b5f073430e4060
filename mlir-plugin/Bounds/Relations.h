//===- Relations.h - Bounds that follow from how values relate ------------===//

#ifndef CBM_BOUNDS_RELATIONS_H
#define CBM_BOUNDS_RELATIONS_H

#include "Bounds/Quantity.h"

#include "mlir/IR/AffineMap.h"

namespace cbm {

/// Asks upstream's value-bounds analysis, which sees that `min(i + 8, n) - i`
/// is at most 8 where the ranges of `i` and `n` alone cannot. Each answer holds
/// as well as any other known of the same value.
class Relations {
public:
  /// For the result of an operation, or one of its sizes.
  MaybeInterval rangeOf(Quantity result, Lookup lookup);

  /// For a map with one result, of indices.
  MaybeInterval rangeOf(mlir::AffineMap map, mlir::ValueRange operands,
                        Lookup lookup);

private:
  /// A query takes some tens of microseconds. Later ones get no answer.
  uint64_t queriesLeft = 20'000;
};

/// Registers the models that the analysis needs.
void addValueBoundsModels(mlir::DialectRegistry &registry);

} // namespace cbm

#endif // CBM_BOUNDS_RELATIONS_H
