//===- Joins.h - The joins that hide from the planner what is live --------===//

#ifndef CBM_EXPAND_AUTO_JOINS_H
#define CBM_EXPAND_AUTO_JOINS_H

#include "Support/Buffers.h"

#include "mlir/IR/Operation.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/MapVector.h"

namespace cbm {

/// Whether `op` may allocate one of its results.
bool isAllocation(mlir::Operation *op);

/// Whether `op`, which is not transparent, may keep a buffer live.
bool accessesBuffers(mlir::Operation *op);

/// Finds, in one pass, the branches after which the planner must allow for more
/// than any one path needs.
class Joins {
public:
  /// `scalars` says that scalar values take slots too.
  Joins(mlir::Operation *function, bool scalars);

  struct Join {
    /// The results that are one thing or another, by the path.
    llvm::SmallVector<mlir::Value, 2> ambiguous;
    /// Buffers whose first access is on some paths only, where no path has all.
    llvm::SmallVector<mlir::Value, 2> started;
  };

  /// Inner branches come before the outer.
  llvm::MapVector<mlir::Operation *, Join> branches;

  /// The terminators of the blocks whose arguments are ambiguous.
  llvm::SmallVector<mlir::Operation *> blockEnds;

  /// Whether a branch yields like new buffers, which is taken to hide nothing.
  bool mergesNewBuffers = false;

  /// What `buffer` certainly is, or is a view of.
  mlir::Value sourceOf(mlir::Value buffer) const {
    return sources.lookup_or(buffer, buffer);
  }

private:
  void visit(mlir::Region &region);
  void visitPlain(mlir::Operation *op);
  void visitLoop(mlir::Operation *op);
  void visitBranch(mlir::Operation *op);
  void touch(mlir::Value buffer);
  bool isAmbiguousBuffer(mlir::OpResult result);
  bool mayShareScalar(mlir::OpResult result);
  bool hasAmbiguousArguments(mlir::Block *block);

  bool scalars;
  llvm::DenseMap<mlir::Value, mlir::Value> sources;
  /// Allocations, and results that are a like new buffer on each path, with an
  /// operation that makes one.
  llvm::DenseMap<mlir::Value, mlir::Operation *> fresh;
  /// The allocations that every path so far has accessed.
  llvm::DenseSet<mlir::Value> touched;

  /// A first access, to be undone at the end of the enclosing branch's region.
  struct Start {
    mlir::Value buffer;
    /// It is one of the `started` of a nested join.
    bool isExclusive;
  };
  llvm::SmallVector<Start> starts;
};

} // namespace cbm

#endif // CBM_EXPAND_AUTO_JOINS_H
