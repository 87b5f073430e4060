//===- Loops.h - The parallel loops whose instances allocate --------------===//

#ifndef CBM_PARALLEL_LOOPS_H
#define CBM_PARALLEL_LOOPS_H

#include "Bounds/Ranges.h"

namespace cbm {

struct ParallelLoop {
  mlir::Operation *op;
  /// The most trips of each dimension; empty unless all are bounded.
  llvm::SmallVector<int64_t> trips;
  /// The most instances that may need buffers at once; 0 if all may.
  uint64_t threads;

  /// Saturating, and `UINT64_MAX` if there is no bound.
  uint64_t instances() const;

  /// Whether instances must take turns with a slice.
  bool needsChunks() const { return threads != 0 && instances() > threads; }

  uint64_t slices() const { return needsChunks() ? threads : instances(); }
};

/// Each loop comes after those in it, and after those in its callees. Loops
/// that are nested, even through calls, share `threads` among them.
llvm::SmallVector<ParallelLoop>
findParallelLoops(const Calls &calls, Ranges &ranges, uint64_t threads);

} // namespace cbm

#endif // CBM_PARALLEL_LOOPS_H
