//===- Count.h - The size of an expansion, before anything is cloned ------===//

#ifndef CBM_EXPAND_UNROLL_COUNT_H
#define CBM_EXPAND_UNROLL_COUNT_H

#include "Expand/Unroll/Unroll.h"

namespace cbm {

/// Where an expansion passes its limit.
struct Overrun {
  mlir::Operation *at;
  /// Whether unrolling alone is too much.
  bool byTrips;
};

/// Counts the functions under `root` as they would be once unrolled by `policy`
/// and, where `treeified` says so, turned into trees. Those that grow may have
/// `maxOps` operations together. An operation that folds away counts too.
std::optional<Overrun>
findOverrun(mlir::Operation *root, Policy policy,
            llvm::function_ref<bool(mlir::Operation *)> treeified,
            uint64_t maxOps);

/// Emits the error for `overrun`.
mlir::LogicalResult report(Overrun overrun, uint64_t maxOps);

/// Counts all functions alike, and reports an overrun.
mlir::LogicalResult checkSize(mlir::Operation *root, Policy policy,
                              bool treeified, uint64_t maxOps);

} // namespace cbm

#endif // CBM_EXPAND_UNROLL_COUNT_H
