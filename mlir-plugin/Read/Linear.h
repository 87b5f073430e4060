//===- Linear.h - Indices as sums of multiples of other indices -----------===//

#ifndef CBM_READ_LINEAR_H
#define CBM_READ_LINEAR_H

#include "Analysis/Sizes.h"
#include "Bounds/Counters.h"

namespace cbm {

/// A constant plus multiples of values. One whose numbers grow large is lost:
/// it equals nothing, and nor does any that is made from it.
class Linear {
public:
  explicit Linear(int64_t constant = 0);
  explicit Linear(mlir::Value value) : terms{{value, 1}} {}

  Linear plus(const Linear &other, int64_t times = 1) const;
  int64_t coefficientOf(mlir::Value value) const;

  /// With `by` in the place of `value`.
  Linear replaced(mlir::Value value, const Linear &by) const;

  /// How much greater this is than `other`, if that is a constant.
  std::optional<int64_t> above(const Linear &other) const;
  bool operator==(const Linear &other) const { return above(other) == 0; }

private:
  int64_t constant = 0;
  llvm::SmallVector<std::pair<mlir::Value, int64_t>, 2> terms;
  bool isLost = false;
};

/// The least of several.
using Least = llvm::SmallVector<Linear, 2>;

/// Looks through a few steps of arithmetic. What is not linear is a term.
class LinearReader {
public:
  explicit LinearReader(Sizes &sizes) : sizes(sizes) {}

  Linear read(mlir::OpFoldResult index, unsigned depth = 0);

  /// One result of a map. Nothing if it is not linear.
  std::optional<Linear> read(const Limits &limits, unsigned result,
                             unsigned depth = 0);

  /// Takes a minimum apart, unless it is a term of one of `wholes`. The answer
  /// may be less than `index`, if the minimum is an unsigned one.
  Least readLeast(mlir::OpFoldResult index, unsigned depth = 0);
  std::optional<Least> readLeast(const Limits &limits, unsigned depth = 0);

  llvm::SmallVector<Linear> wholes;

private:
  std::optional<Linear> read(mlir::AffineExpr expr, const Limits &limits,
                             unsigned depth);

  Sizes &sizes;
};

} // namespace cbm

#endif // CBM_READ_LINEAR_H
