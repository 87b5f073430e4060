//===- Slice.h - Runs several iterations of a loop side by side -----------===//

#ifndef CBM_LOOPS_SLICE_H
#define CBM_LOOPS_SLICE_H

#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/IRMapping.h"

namespace cbm::compile {

/// Some operations of a loop's body, which write nothing, and how their values
/// differ from one iteration, or *lane*, to the next.
class Slice {
public:
  Slice(mlir::scf::ForOp loop, llvm::ArrayRef<mlir::Operation *> ops);

  /// Whether all lanes run each inner loop equally often.
  bool loopsAgree() const;
  /// Whether, besides, a vector can hold each value that differs.
  bool fitsVectors() const;
  /// How many elements apart neighbouring lanes access, if that is constant.
  std::optional<int64_t> strideOf(mlir::Value memref,
                                  mlir::ValueRange indices) const;

  /// Writes the operations once for each of `copies`, which say what the loop's
  /// arguments are in it, and gain its other values. The copies share loops and
  /// the values that do not differ. If `lanes` is more than 1, each copy works
  /// on vectors, and an index is that of its first lane.
  void emit(mlir::OpBuilder &builder,
            llvm::MutableArrayRef<mlir::IRMapping> copies, int64_t lanes) const;

private:
  class Writer;

  void analyse(mlir::Operation *op);
  bool differs(mlir::Value value) const { return varying.contains(value); }
  std::optional<int64_t> strideOf(mlir::Value index) const;
  bool fitsVectors(mlir::Operation *op) const;

  llvm::SmallVector<mlir::Operation *> ops;
  llvm::DenseSet<mlir::Value> varying;
  /// For the indices that differ by a constant.
  llvm::DenseMap<mlir::Value, int64_t> strides;
};

/// `value` in each of `lanes`, unless it is a vector already or `lanes` is 1.
mlir::Value spread(mlir::OpBuilder &builder, mlir::Value value, int64_t lanes);

} // namespace cbm::compile

#endif // CBM_LOOPS_SLICE_H
