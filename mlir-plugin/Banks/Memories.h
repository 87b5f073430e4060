//===- Memories.h - Reads and checks the options that name memories -------===//

#ifndef CBM_BANKS_MEMORIES_H
#define CBM_BANKS_MEMORIES_H

#include "cbm/Passes.h"

#include "mlir/IR/Location.h"

namespace cbm {

/// Sets `banks` from text such as `fast:640,slow:1216`.
mlir::LogicalResult parseBanks(llvm::StringRef text, mlir::Location loc,
                               StaticAllocOptions &options);

/// Sets `capacity` and `spaceCapacities` from text such as `4096,1:256`.
mlir::LogicalResult parseCapacities(llvm::StringRef text, mlir::Location loc,
                                    StaticAllocOptions &options);

/// The text that the two above read.
std::string printMemories(std::optional<uint64_t> total,
                          llvm::ArrayRef<Memory> memories);

} // namespace cbm

#endif // CBM_BANKS_MEMORIES_H
