//===- Constants.h - Integer values known before the program runs ---------===//

#ifndef CBM_EXPAND_CONSTANTS_H
#define CBM_EXPAND_CONSTANTS_H

#include "mlir/IR/BuiltinAttributes.h"
#include "mlir/IR/Value.h"
#include "llvm/ADT/DenseMap.h"

#include <cstdint>
#include <optional>

namespace cbm {

/// Evaluates integer and index values through their operations' folders,
/// without changing the IR. Answers are remembered, so an evaluator must not
/// outlive the erasure of a value that it has seen.
class ConstantEvaluator {
public:
  /// The value that `value` has on every execution, sign-extended (so a true
  /// `i1` is -1). Nothing if it is unknown or does not fit in 64 bits.
  std::optional<int64_t> evaluate(mlir::Value value);

  /// The same at the value's own width. Null if it is unknown.
  mlir::IntegerAttr evaluateAttr(mlir::Value value);

private:
  llvm::DenseMap<mlir::Value, mlir::IntegerAttr> known;
};

} // namespace cbm

#endif // CBM_EXPAND_CONSTANTS_H
