//===- Latent.h - Values that expansion may turn into constants -----------===//

#ifndef CBM_EXPAND_UNROLL_LATENT_H
#define CBM_EXPAND_UNROLL_LATENT_H

#include "Analysis/Constants.h"

#include "llvm/ADT/DenseSet.h"

namespace cbm {

/// Finds, in one pass, the values that are not constant as written but may be
/// on some trip of an unrolled loop or after a folded branch. It may name too
/// many, never too few.
class LatentConstants {
public:
  explicit LatentConstants(mlir::Operation *function);

  /// Whether a result of `op` is latent.
  bool producesAny(mlir::Operation *op) const;

  /// Whether a latent value may decide the counted loop or branch `op`.
  bool mayDecide(mlir::Operation *op) const { return undecided.contains(op); }

  /// Whether the counted loop or branch `op` is decided as written.
  bool isDecided(mlir::Operation *op) const { return decided.contains(op); }

private:
  void visit(mlir::Region &region);
  void visitPlain(mlir::Operation *op);
  void visitControl(mlir::Operation *op);
  bool mayBeConstant(mlir::Value value);

  ConstantEvaluator constants;
  /// Also holds the shaped values whose sizes may be latent.
  llvm::DenseSet<mlir::Value> latent;
  llvm::DenseSet<mlir::Operation *> decided, undecided;
};

} // namespace cbm

#endif // CBM_EXPAND_UNROLL_LATENT_H
