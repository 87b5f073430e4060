//===- Moves.h - An operation on tensors as copies of blocks --------------===//

#ifndef CBM_TENSORS_MOVES_H
#define CBM_TENSORS_MOVES_H

#include "mlir/IR/Operation.h"

namespace cbm::compile {

/// The element, in row-major order, at each point of a block.
struct Walk {
  int64_t start = 0;
  llvm::SmallVector<int64_t> strides;
};

/// Copies a block of `sizes`. Both walks are known to stay in their tensors.
struct Move {
  /// A tensor, or a scalar that stands for one of a single element.
  mlir::Value source;
  llvm::SmallVector<int64_t> sizes;
  Walk from, to;
};

/// The moves that, in order, make the one result of `op`, if it computes
/// nothing and its shapes are static. What they leave out is undefined.
std::optional<llvm::SmallVector<Move, 2>> movesOf(mlir::Operation *op);

} // namespace cbm::compile

#endif // CBM_TENSORS_MOVES_H
