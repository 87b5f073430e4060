//===- Passes.h - Create or register cbm's passes ---------------*- C++ -*-===//
//
// docs/passes.md describes the passes and their options.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_PASSES_H
#define CBM_PASSES_H

#include "cbm/Shrink.h"

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace mlir {
class Pass;
} // namespace mlir

namespace cbm {

/// In the order of `Strategy::ALL` in rust-core/src/options.rs.
enum class Strategy : uint8_t { Auto, Trivial, TreeScan, Defrag, Pack };
enum class Expansion : uint8_t { Auto, Full, None };
enum class Values : uint8_t { MemRefs, All };
enum class ArenaKind : uint8_t { Global, Stack, Argument };

constexpr uint64_t kDefaultMaxOps = 5'000'000;

/// A bank or a memory space, and the bytes that it has.
struct Memory {
  std::string name;
  uint64_t bytes = 0;
};

/// The options of `--cbm-static-alloc`.
struct StaticAllocOptions {
  Strategy strategy = Strategy::Auto;
  Expansion expand = Expansion::Auto;
  uint64_t maxOps = kDefaultMaxOps;
  Values values = Values::MemRefs;
  ArenaKind arena = ArenaKind::Global;
  uint64_t alignment = 1;
  bool packed = false;
  std::optional<uint64_t> capacity;
  bool strict = false;
  std::string report;
  bool summary = false;
  bool poison = false;
  bool dryRun = false;
  /// The planner's own default if not given.
  std::optional<uint64_t> budget;
  /// 0 gives each instance of a parallel loop a slice.
  uint64_t threads = 0;
  /// The fastest first.
  std::vector<Memory> banks = {};
  /// Limits on single memory spaces. `capacity` limits all together.
  std::vector<Memory> spaceCapacities = {};
};

std::unique_ptr<mlir::Pass>
createStaticAllocPass(const StaticAllocOptions &options = {});
std::unique_ptr<mlir::Pass> createCheckBoundedPass();
std::unique_ptr<mlir::Pass> createUnrollPass(uint64_t maxOps = kDefaultMaxOps);
std::unique_ptr<mlir::Pass> createTreeifyPass(uint64_t maxOps = kDefaultMaxOps);
std::unique_ptr<mlir::Pass> createDcePass();

/// Adds all of the above, and `--cbm-shrink`, to MLIR's pass registry.
void registerPasses();

} // namespace cbm

#endif // CBM_PASSES_H
