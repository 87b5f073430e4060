//===- Constants.h - Integer values known before the program runs ---------===//

#ifndef CBM_ANALYSIS_CONSTANTS_H
#define CBM_ANALYSIS_CONSTANTS_H

#include "Analysis/Spans.h"

#include "mlir/IR/Value.h"
#include "mlir/IR/ValueRange.h"
#include "llvm/ADT/APInt.h"
#include "llvm/ADT/DenseMap.h"

#include <cstdint>
#include <optional>

namespace cbm {

/// Evaluates integer and index values through their operations' folders,
/// without changing the IR. Answers are remembered, so an evaluator must not
/// outlive the erasure of a value that it has seen.
class ConstantEvaluator {
public:
  using Bits = std::optional<llvm::APInt>;

  /// The value that `value` has on every execution, sign-extended (so a true
  /// `i1` is -1). Nothing if it is unknown or does not fit in 64 bits.
  std::optional<int64_t> evaluate(mlir::Value value);

  /// The same at the value's own width.
  Bits evaluateBits(mlir::Value value);

  /// The same, or failing that what follows from the spans that are bound.
  std::optional<Span> evaluateSpan(mlir::Value value);

  // The rest serves a caller that steps through the trips of a loop. It must
  // forget the results of each operation that it passes.

  void bind(mlir::Value value, Bits bits);
  void bind(mlir::Value value, Span span);
  void forget(mlir::ValueRange values);

  /// Gives each of `to` the value of its counterpart in `from`.
  void assign(mlir::ValueRange to, mlir::ValueRange from);

  /// Like `assign`, for the end of a trip: all at once, and an argument that is
  /// unknown stays so. Hence only one that starts constant is ever constant.
  void carry(mlir::ValueRange arguments, mlir::ValueRange yielded);

private:
  /// Folds `result`, whose operands have been evaluated.
  mlir::OpFoldResult fold(mlir::OpResult result);

  /// `folded`, unless the target's narrower indices might give other bits.
  Bits onTarget(mlir::Value value, Bits folded);
  unsigned indexWidthFor(mlir::Value value);

  /// The span of a value that has been evaluated.
  std::optional<Span> spanOf(mlir::Value value) const;

  /// Binds the span of `result`, which did not fold, if it has one.
  void infer(mlir::OpResult result);

  llvm::DenseMap<mlir::Value, Bits> known;
  /// Of values that are not constant.
  llvm::DenseMap<mlir::Value, Span> spans;
  /// 0 until it is first needed.
  unsigned indexWidth = 0;
};

/// Whether the evaluator looks through `op`.
bool isEvaluable(mlir::Operation *op);

/// Whether `op` picks operand 1 or 2 by operand 0, and ignores the other.
bool isSelect(mlir::Operation *op);

} // namespace cbm

#endif // CBM_ANALYSIS_CONSTANTS_H
