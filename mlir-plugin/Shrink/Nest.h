//===- Nest.h - An operation as a perfect loop nest -----------------------===//

#ifndef CBM_SHRINK_NEST_H
#define CBM_SHRINK_NEST_H

#include "cbm/src/shrink_bridge.rs.h"

#include "mlir/IR/AffineMap.h"
#include "mlir/IR/Operation.h"

namespace cbm {

/// One way in which an operation touches a memref.
struct NestOperand {
  mlir::Value view;
  /// From the loops to the view's indices. Null if the body takes the view.
  mlir::AffineMap map;
  /// For a read: the arguments of the body that get the element.
  llvm::SmallVector<mlir::BlockArgument, 1> arguments;
  /// For a read: the write whose running result it starts.
  std::optional<unsigned> accumulates;
  /// Without a map: the operations of the body that take the view.
  llvm::SmallVector<mlir::Operation *, 0> users = {};
};

/// A structured operation of static shape. One that is opaque has only `op`,
/// `reads` and `writes`.
struct Nest {
  mlir::Operation *op = nullptr;
  shrink::Work work = shrink::Work::Opaque;
  llvm::SmallVector<int64_t> loops;
  /// For each loop, whether it has several trips that write the same elements.
  llvm::SmallVector<bool> reduces;
  /// Operands whose elements the body ignores are not among them.
  llvm::SmallVector<NestOperand, 2> reads;
  llvm::SmallVector<NestOperand, 1> writes;
  /// Yields one element for each write. Null for a plain copy.
  mlir::Block *body = nullptr;
  /// The arguments of the body that stand for operands that are no memrefs.
  llvm::SmallVector<std::pair<mlir::BlockArgument, mlir::Value>> scalars;
  /// The values in the body that are the counter of a loop.
  llvm::SmallVector<std::pair<mlir::Value, unsigned>> counters;
  /// For a source: the call, which is `op` unless it took the place of a copy.
  mlir::Operation *call = nullptr;
  /// Whether `reads` has been changed, so that `op` no longer does the same.
  bool isRedirected = false;
};

/// Nothing if `op` is not a linalg operation or a copy, if its loops are not
/// static, if its body does more than compute and load, or if `whyItStays`.
std::optional<Nest> readNest(mlir::Operation *op);

/// For a structured operation: what makes it unsafe to move or to run in
/// another order, as words for a remark. Empty if nothing does.
std::string whyItStays(mlir::Operation *op);

/// Whether `readNest` might give anything.
bool isStructured(mlir::Operation *op);

} // namespace cbm

#endif // CBM_SHRINK_NEST_H
