//===- Control.h - The loops and branches that expansion understands ------===//

#ifndef CBM_ANALYSIS_CONTROL_H
#define CBM_ANALYSIS_CONTROL_H

#include "Analysis/Constants.h"

#include "mlir/IR/Builders.h"
#include "mlir/IR/IRMapping.h"
#include "mlir/IR/Operation.h"

namespace cbm {

/// Each `func.func` with a body, at or under `root`.
llvm::SmallVector<mlir::Operation *> functionsIn(mlir::Operation *root);

/// The reachable blocks of `region`, each after those that dominate it.
llvm::SmallVector<mlir::Block *, 1> blocksInOrder(mlir::Region &region);

/// `op` and all that is nested in it.
uint64_t countOps(mlir::Operation *op);

/// Clones `op` with a mapping that may have cloned it before.
mlir::Operation *cloneAgain(mlir::OpBuilder &builder, mlir::Operation &op,
                            mlir::IRMapping &mapping);

/// Marks a loop that no expansion unrolls, or looks into.
constexpr llvm::StringLiteral kRolledAttr = "cbm.rolled";

/// Whether the regions of `op` hold plain code, which may be rewritten. Any
/// other operation with regions is kept or cloned as one piece.
bool isTransparent(mlir::Operation *op);

/// `scf.for` or `affine.for`.
bool isCountedLoop(mlir::Operation *op);

/// `scf.if`, `scf.index_switch` or `affine.if`.
bool isBranch(mlir::Operation *op);

/// A branch or `scf.execute_region`: it runs one of its regions, once.
bool runsOneRegion(mlir::Operation *op);

/// `scf.yield` or `affine.yield`.
bool isYield(mlir::Operation *op);

/// `cf.br`.
bool isJump(mlir::Operation *op);

/// The operands of a counted loop or a branch that decide what runs.
mlir::OperandRange controlOperands(mlir::Operation *op);

/// What the one block of `region` yields. Empty if there is no block.
mlir::ValueRange yieldedBy(mlir::Region &region);

/// The region that `branch` always runs, if that is known. It may be empty.
mlir::Region *takenRegion(mlir::Operation *branch,
                          ConstantEvaluator &constants);

/// The trips of a loop.
struct Trips {
  /// Saturating.
  uint64_t count;
  /// The first induction value. Unknown in a loop from `%i` to `%i + 4`.
  ConstantEvaluator::Bits first;
  llvm::APInt step;

  llvm::APInt offset(uint64_t trip) const { return step * trip; }
  ConstantEvaluator::Bits at(uint64_t trip) const {
    return first ? ConstantEvaluator::Bits(*first + offset(trip)) : first;
  }
};

/// One view of `scf.for` and `affine.for`.
class CountedLoop {
public:
  explicit CountedLoop(mlir::Operation *op) : op(op) {}

  operator mlir::Operation *() const { return op; }
  mlir::Operation *operator->() const { return op; }
  mlir::Block &body() const { return op->getRegion(0).front(); }
  mlir::Value induction() const { return body().getArgument(0); }
  mlir::ValueRange carried() const {
    return body().getArguments().drop_front();
  }
  mlir::ValueRange inits() const {
    return op->getOperands().take_back(op->getNumResults());
  }
  mlir::ValueRange yielded() const { return yieldedBy(op->getRegion(0)); }

  /// Nothing if their number is unknown, or if the last step would wrap around:
  /// the lowered loop does not stop there, so no count is safe.
  std::optional<Trips> trips(ConstantEvaluator &constants) const;

  /// Leaves the body's arguments, its yield and the results to the caller.
  void eraseInits(const llvm::BitVector &erased) const;

  /// Builds the lower bound from the mapped operands.
  mlir::Value buildFirst(mlir::OpBuilder &builder,
                         const mlir::IRMapping &mapping) const;

  /// Builds `base + offset` in a form that may replace the induction variable.
  mlir::Value buildOffset(mlir::OpBuilder &builder, mlir::Value base,
                          const llvm::APInt &offset) const;

  /// Builds a loop of this kind whose body has no operation, not even a yield.
  CountedLoop buildLike(mlir::OpBuilder &builder, const Trips &trips,
                        mlir::ValueRange inits) const;

private:
  mlir::Operation *op;
};

mlir::Value buildConstant(mlir::OpBuilder &builder, mlir::Location location,
                          mlir::Type type, const llvm::APInt &bits);

} // namespace cbm

#endif // CBM_ANALYSIS_CONTROL_H
