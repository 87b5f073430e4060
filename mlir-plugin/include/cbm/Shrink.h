//===- Shrink.h - Create --cbm-shrink ---------------------------*- C++ -*-===//
//
// docs/shrink.md describes the pass.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_SHRINK_H
#define CBM_SHRINK_H

#include <cstdint>
#include <memory>
#include <optional>

namespace mlir {
class Pass;
} // namespace mlir

namespace cbm {

/// The options of `--cbm-shrink`.
struct ShrinkOptions {
  /// Change only as much as it takes for the arena to fit in these bytes.
  std::optional<uint64_t> capacity;
  /// Work out two results of a long reduction side by side. Turn it off if a
  /// later pass vectorises the loops.
  bool lanes = true;
};

std::unique_ptr<mlir::Pass> createShrinkPass(const ShrinkOptions &options = {});

} // namespace cbm

#endif // CBM_SHRINK_H
