//===- Register.h - Registers --cbm-compile and --cbm-noalias -------------===//

#ifndef CBM_COMPILE_REGISTER_H
#define CBM_COMPILE_REGISTER_H

#include "llvm/ADT/STLFunctionalExtras.h"

namespace mlir {
class PassRegistryEntry;
} // namespace mlir

namespace cbm {

/// Calls `see` on each that was not registered already.
void registerCompilePasses(
    llvm::function_ref<void(const mlir::PassRegistryEntry &)> see);

} // namespace cbm

#endif // CBM_COMPILE_REGISTER_H
