//===- Register.h - Registers --cbm-compile -------------------------------===//

#ifndef CBM_PIPELINE_REGISTER_H
#define CBM_PIPELINE_REGISTER_H

#include "llvm/ADT/STLFunctionalExtras.h"

namespace mlir {
class PassRegistryEntry;
} // namespace mlir

namespace cbm {

/// Calls `see` on each that was not registered already.
void registerCompilePasses(
    llvm::function_ref<void(const mlir::PassRegistryEntry &)> see);

} // namespace cbm

#endif // CBM_PIPELINE_REGISTER_H
