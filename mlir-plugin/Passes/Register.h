//===- Register.h - Registers the memory passes ---------------------------===//

#ifndef CBM_PASSES_REGISTER_H
#define CBM_PASSES_REGISTER_H

#include "llvm/ADT/STLFunctionalExtras.h"

namespace mlir {
class PassRegistryEntry;
} // namespace mlir

namespace cbm {

/// Calls `see` on each pass that it registers. A tool that has the passes built
/// in may be given the plugin as well, and keeps its own.
void registerMemoryPasses(
    llvm::function_ref<void(const mlir::PassRegistryEntry &)> see);

} // namespace cbm

#endif // CBM_PASSES_REGISTER_H
