//===- Sources.h - The values that meet at a join -------------------------===//

#ifndef CBM_BOUNDS_SOURCES_H
#define CBM_BOUNDS_SOURCES_H

#include "Support/Calls.h"

namespace cbm {

/// A branch's condition, and the way that it went.
struct Outcome {
  mlir::Value condition;
  bool holds = true;
};

/// A value that `user` passes on, unchanged.
struct Source {
  mlir::Value value;
  mlir::Operation *user;
  /// What is known when it does so, beyond that `user` runs.
  Outcome outcome = {};
};

/// All that a block argument, or the result of a select, a branch, a loop or a
/// call, may be. Nothing if `value` is none of these, or not all are known.
std::optional<llvm::SmallVector<Source>> findSources(mlir::Value value,
                                                     const Calls &calls);

} // namespace cbm

#endif // CBM_BOUNDS_SOURCES_H
