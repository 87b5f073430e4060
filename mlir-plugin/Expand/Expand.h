//===- Expand.h - Unrolling and duplication ahead of planning -------------===//
//
// Each folder does one job:
//
//   Unroll/     unrolls and peels loops, and counts the result beforehand
//   Tree/       duplicates joins until a function is a tree
//   DeadCode/   removes what no effect depends on
//   Recursion/  finds call cycles, and copies those that have fuel
//   Check/      reports what no constant bounds
//   Auto/       searches for the few expansions that lower the peak
//   Full/       runs the first three on everything, as the paper does
//
//===----------------------------------------------------------------------===//

#ifndef CBM_EXPAND_EXPAND_H
#define CBM_EXPAND_EXPAND_H

#include "mlir/IR/BuiltinOps.h"
#include "mlir/Support/LLVM.h"
#include "llvm/ADT/DenseSet.h"

#include <cstddef>
#include <cstdint>

namespace cbm {

/// Replaces each `bufferization.clone` that a plain allocation can stand for by
/// that and a copy, as its lowering would, so that it can be planned.
void expandClones(mlir::ModuleOp module);

/// Replaces the recursion behind each call that carries `cbm.fuel` by one
/// private copy of the cycle's functions for each depth.
mlir::LogicalResult expandFuel(mlir::ModuleOp module, uint64_t maxOps);

/// How a plan meets `strict`, `capacity` and `banks`, the best first.
enum class Fit : uint8_t {
  Wholly,
  /// Only by leaving on the heap what could be planned.
  WithHeap,
  Refused,
};

/// What the planner makes of a module.
struct Cost {
  uint64_t arenaBytes = 0;
  /// The peak over the buffers that no expansion can affect: a lower bound on
  /// the arena of every expansion.
  uint64_t firmBytes = 0;
  /// Allocations left on the heap.
  size_t skipped = 0;
  Fit fit = Fit::Wholly;
};

/// An expansion that would gain more, but is too large to make unasked.
struct Offer {
  mlir::Location loc;
  Cost cost;
  /// The module's operations with it. If they are not known, `cost` is from a
  /// sample, and may be too low.
  std::optional<uint64_t> expandedOps;
  /// The module's operations without it.
  uint64_t ops = 0;
};

struct Expanded {
  /// If so, every pointer into the functions' bodies is stale.
  bool changed = false;
  std::optional<Offer> offer;
};

/// Plans a trial module, which is detached from any parent. It must leave
/// the module as it was, and emit no diagnostic.
using Measure = llvm::function_ref<mlir::FailureOr<Cost>(mlir::ModuleOp)>;

/// Expands only what makes the arena smaller than `current`, or brings more
/// allocations into it. That at most doubles the module, unless only more
/// within `maxOps` fits. `scalars` says that scalar values take slots too.
Expanded expandWhereSmaller(mlir::ModuleOp module, Cost current,
                            uint64_t maxOps, bool scalars, Measure measure);

/// The operations whose accesses full expansion could remove or separate in
/// time. An operation stands for all that are nested in it. Linear time.
llvm::DenseSet<mlir::Operation *> findTentativeOps(mlir::ModuleOp module,
                                                   bool scalars);

} // namespace cbm

#endif // CBM_EXPAND_EXPAND_H
