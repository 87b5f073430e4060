//===- Indices.h - Index arithmetic and loops for the rewritten code ------===//

#ifndef CBM_SHRINK_INDICES_H
#define CBM_SHRINK_INDICES_H

#include "Analysis/Control.h"

#include "mlir/Dialect/SCF/IR/SCF.h"

namespace cbm {

/// Marks the outermost loop of what stands for one layer.
constexpr llvm::StringLiteral kNestAttr = "cbm.nest";

class Indices {
public:
  /// Constants go to the start of `block`.
  explicit Indices(mlir::Block &block) : block(block) {}

  mlir::Value constant(int64_t value);

  /// `expr` over `dims`, of which those that it does not use may be null.
  mlir::Value apply(mlir::OpBuilder &builder, mlir::Location loc,
                    mlir::AffineExpr expr, llvm::ArrayRef<mlir::Value> dims);

  /// A loop from zero whose body has no terminator yet if it carries values.
  mlir::scf::ForOp loop(mlir::OpBuilder &builder, mlir::Location loc,
                        mlir::Value trips, mlir::ValueRange carried = {});

private:
  mlir::Block &block;
  llvm::DenseMap<int64_t, mlir::Value> constants;
};

} // namespace cbm

#endif // CBM_SHRINK_INDICES_H
