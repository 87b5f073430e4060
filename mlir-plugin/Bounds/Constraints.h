//===- Constraints.h - Linear facts about the integers at one place -------===//

#ifndef CBM_BOUNDS_CONSTRAINTS_H
#define CBM_BOUNDS_CONSTRAINTS_H

#include "Bounds/Arithmetic.h"
#include "Bounds/Counters.h"
#include "Bounds/Premises.h"
#include "Bounds/Quantity.h"

#include "mlir/Interfaces/ValueBoundsOpInterface.h"

namespace cbm {

/// Whether upstream's model of `op` is used.
bool hasTrustedModel(mlir::Operation *op);

/// Each integer stands for its signed value. To name one in an expression is to
/// add what is known of it, and of those that it is made from.
class Constraints : mlir::ValueBoundsConstraintSet {
public:
  /// `lookup` gives the ranges at the place. `asked` is not looked up, as its
  /// range is what is being worked out.
  Constraints(mlir::MLIRContext *context, Lookup lookup, unsigned indexWidth,
              mlir::Value asked = nullptr);

  mlir::AffineExpr exprOf(Quantity quantity);
  llvm::SmallVector<mlir::AffineExpr> exprsOf(const Limits &limits);

  /// Follows the values named so far to their operands, up to a limit.
  void explore();

  /// Whether `value` has been reached.
  bool has(mlir::Value value) const { return reached.contains(value); }

  void assume(Premise premise);

  /// An end of the 64-bit interval stands for no bound. Nothing if some range
  /// is not known yet.
  MaybeInterval rangeOf(mlir::AffineExpr expr);

private:
  mlir::AffineExpr addColumn();
  int64_t positionOf(mlir::AffineExpr column) const;
  void requireAtMost(mlir::AffineExpr less, mlir::AffineExpr more);
  void requireEqual(mlir::AffineExpr a, mlir::AffineExpr b);
  void requireWithin(mlir::AffineExpr expr, const Interval &range);
  MaybeInterval read(Quantity quantity);
  /// The bits that `value` has on the target.
  unsigned widthOf(mlir::Value value) const;

  /// Adds what is known of `quantity`. Returns whether upstream may add more.
  bool visit(Quantity quantity);
  void addCounter(const Counter &counter);
  void addBinary(mlir::Value result, const Binary &binary);
  void addConversion(mlir::Value result, const Conversion &conversion);
  void addComparison(Comparison comparison);
  void addDifference(mlir::Value value, mlir::Value less);
  void addDifferences(mlir::ValueRange operands);

  Lookup lookup;
  unsigned indexWidth;
  mlir::Value asked;
  /// Always 0. Upstream bounds only columns, so this one takes each constraint.
  mlir::AffineExpr zero;
  /// The columns that upstream cannot keep, as it knows only indices.
  llvm::SmallDenseMap<mlir::Value, mlir::AffineExpr> columns;
  llvm::SmallVector<mlir::Value> unvisited;
  llvm::SmallDenseSet<mlir::Value, 16> reached;
  unsigned valuesLeft;
  bool isWaiting = false;
};

} // namespace cbm

#endif // CBM_BOUNDS_CONSTRAINTS_H
