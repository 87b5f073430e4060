//===- Capacity.h - Whether a plan fits the memories that it is for -------===//

#ifndef CBM_PLAN_CAPACITY_H
#define CBM_PLAN_CAPACITY_H

#include "Plan/Plan.h"

namespace cbm {

/// A bank, a memory space or the arenas together, with too few bytes.
struct Overflow {
  /// As the subject of a sentence.
  std::string name;
  uint64_t bytes, capacity, maxLiveBytes;
  llvm::SmallVector<core::Source> peak;
  /// The option that sets the limit.
  llvm::StringRef option = "capacity";
  /// The model's memory space; nothing if it is all of them.
  std::optional<uint32_t> space = std::nullopt;
};

llvm::SmallVector<Overflow, 1> findOverflows(const Planned &planned,
                                             const StaticAllocOptions &options);

/// Whether `capacity` means `space` by `name`.
bool isNameOf(llvm::StringRef name, mlir::Attribute space);

/// A memory space as the report gives it; empty for the default one.
std::string printSpace(mlir::Attribute space);

uint64_t sizeOf(const ModelledModule &model, core::Source source);

llvm::SmallVector<core::Source>
largestFirst(const ModelledModule &model, llvm::ArrayRef<core::Source> sources);

} // namespace cbm

#endif // CBM_PLAN_CAPACITY_H
