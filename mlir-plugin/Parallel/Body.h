//===- Body.h - Plans one instance of a parallel loop ---------------------===//
//
// An instance is a sequential program, so it is planned and checked as one. Its
// operations move for the while into a function of a scratch module, beside
// clones of their callees. That function's arena is the instance's slice.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_PARALLEL_BODY_H
#define CBM_PARALLEL_BODY_H

#include "Parallel/Copies.h"
#include "Parallel/Frees.h"
#include "Plan/Plan.h"

namespace cbm {

/// What one instance needs of one memory space or bank.
struct Slice {
  mlir::Attribute space;
  /// The name of its bank in the instance's plan; empty if it has none.
  std::string bank;
  /// A multiple of `alignment`.
  uint64_t bytes, alignment;
  /// The allocations that it holds.
  llvm::SmallVector<mlir::Operation *> allocations;
};

class Body {
public:
  struct Terms {
    /// See `Shares::ofOneSlice`. If there are none, the buffers that are pinned
    /// to each bank get a slice, and the rest another.
    std::vector<Memory> shares;
    /// Whether to assume that the buffers from outside the loop are planned.
    bool assumesOuterPlanned;
    /// Whether `isTentative` will be asked.
    bool findsTentative;
  };

  /// Plans the body of `loop`, which has no buffer in its terminator. Explains
  /// to the ledger each allocation that stays.
  Body(mlir::Operation *loop, const mlir::SymbolTable &symbols,
       const StaticAllocOptions &options, const Terms &terms);
  ~Body();

  /// Empty if nothing is planned. Not valid after `rewrite`.
  llvm::ArrayRef<Slice> getSlices() const { return slices; }

  /// Whether an expansion of the body might make the slices smaller.
  bool isTentative() const {
    return planned->plan.totals.firm_bytes < planned->plan.totals.arena_bytes;
  }

  /// The outer buffers that `rewrite` needs planned, as it erases their
  /// deallocs.
  llvm::SmallVector<mlir::Value> getAssumedPlanned() const;

  /// Applies the plan, and gives the loop its body back. Returns a stand-in for
  /// each slice, a `memref<?xi8>` that must be replaced while this object
  /// lives.
  llvm::SmallVector<mlir::Value> rewrite(Copies &copies);

private:
  void cloneCallees(const mlir::SymbolTable &symbols);
  void moveOut();
  void moveBack();
  void plan(const StaticAllocOptions &outer, const Terms &terms);
  void findSlices();

  mlir::Block &block;
  mlir::ModuleOp scratch;
  /// Null once the body is back.
  mlir::Operation *trips = nullptr;
  mlir::func::FuncOp function;
  /// What the leading arguments of `function` stand for.
  llvm::SetVector<mlir::Value> captured;
  /// The constants of `function`, each with the outer value that it stands for.
  llvm::SmallVector<std::pair<mlir::Value, mlir::Value>> constants;
  /// Of the callees, and of the allocations in them.
  Copies::Originals originals;
  std::optional<Planned> planned;
  OuterFrees outerFrees;
  llvm::SmallVector<Slice> slices;
};

} // namespace cbm

#endif // CBM_PARALLEL_BODY_H
