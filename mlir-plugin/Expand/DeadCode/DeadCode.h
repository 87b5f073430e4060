//===- DeadCode.h - Finds and removes what no effect depends on -----------===//

#ifndef CBM_EXPAND_DEADCODE_DEADCODE_H
#define CBM_EXPAND_DEADCODE_DEADCODE_H

#include "mlir/IR/Operation.h"
#include "llvm/ADT/DenseSet.h"

namespace cbm {

/// Marks what the effects and the results of a function need, in linear time.
/// It follows block arguments, results of branches and loop-carried values one
/// by one, so a dead cycle stays unmarked.
class NeededCode {
public:
  /// What is in an operation for which `isIgnored` holds counts for nothing.
  explicit NeededCode(
      mlir::Operation *function,
      llvm::function_ref<bool(mlir::Operation *)> isIgnored = nullptr);

  bool contains(mlir::Operation *op) const { return ops.contains(op); }

  /// For an argument of a block other than an entry, or a result of an
  /// operation that `hasSeparateResults`.
  bool contains(mlir::Value value) const { return joined.contains(value); }

  /// Whether each result of `op` can be removed on its own.
  static bool hasSeparateResults(mlir::Operation *op);

private:
  void markEffects(mlir::Region &region);
  void mark(mlir::Operation *op);
  void mark(mlir::Value value);
  void markInputs(mlir::Operation *op);
  void markSuccessorInputs(mlir::Operation *terminator);
  void markInputs(mlir::Value value);

  mlir::Operation *function;
  llvm::DenseSet<mlir::Operation *> ops, ignored;
  llvm::DenseSet<mlir::Value> joined;
  llvm::DenseSet<mlir::Block *> reachable;
  llvm::SmallVector<mlir::Operation *> pendingOps;
  llvm::SmallVector<mlir::Value> pendingValues;
  /// Valid only during construction.
  llvm::function_ref<bool(mlir::Operation *)> isIgnored;
};

/// Removes the dead operations, block arguments, results and unreachable blocks
/// of `function`.
void removeDeadCode(mlir::Operation *function);

} // namespace cbm

#endif // CBM_EXPAND_DEADCODE_DEADCODE_H
