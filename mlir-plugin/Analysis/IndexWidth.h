//===- IndexWidth.h - Indices that have fewer than 64 bits ----------------===//
//
// MLIR folds and bounds an index as 64 bits, whatever the target. We keep that
// form, and let it stand for the target's index with its sign extended. So an
// answer counts only if the target would get the same.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_ANALYSIS_INDEXWIDTH_H
#define CBM_ANALYSIS_INDEXWIDTH_H

#include "mlir/IR/Operation.h"

namespace cbm {

/// The bits of an index in the data layout around `op`, up to 64.
unsigned indexWidthAt(mlir::Operation *op);

/// How an operation must be given its indices in 64 bits, for a result that
/// fits the target to be the target's own.
enum class Extension : uint8_t { Sign, Zero, Unknown };
Extension extensionFor(mlir::Operation *op);

/// Whether `op` gives the same on a narrower target when `index`, which fits
/// that, is among its operands.
inline bool ignoresWidth(mlir::Operation *op, const llvm::APInt &index) {
  Extension extension = extensionFor(op);
  return extension == Extension::Sign ||
         (extension == Extension::Zero && index.isNonNegative());
}

} // namespace cbm

#endif // CBM_ANALYSIS_INDEXWIDTH_H
