//===- Strides.h - How a loop nest moves through a memref -----------------===//

#ifndef CBM_ANALYSIS_STRIDES_H
#define CBM_ANALYSIS_STRIDES_H

#include "mlir/IR/AffineMap.h"
#include "mlir/IR/Value.h"

#include <optional>

namespace cbm {

/// The elements of a memref that a loop nest touches.
struct Strides {
  /// From the memref's first element to the one where all counters are zero.
  int64_t start = 0;
  /// For each loop.
  llvm::SmallVector<int64_t> ofLoops;
};

/// For a memref whose dimensions have these `pitches`. Nothing unless `map` is
/// linear and has no symbols, and all fits in 64 bits.
std::optional<Strides> stridesOf(llvm::ArrayRef<int64_t> pitches,
                                 mlir::AffineMap map);

/// The same for `view`, if its strides are static.
std::optional<Strides> stridesOf(mlir::Value view, mlir::AffineMap map);

} // namespace cbm

#endif // CBM_ANALYSIS_STRIDES_H
