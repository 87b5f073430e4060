//===- Optimise.h - LLVM's optimiser, held to what firmware has -----------===//

#ifndef CBM_BACKEND_OPTIMISE_H
#define CBM_BACKEND_OPTIMISE_H

#include "llvm/Support/Error.h"

namespace llvm {
class Module;
class TargetMachine;
} // namespace llvm

namespace cbm::compile {

/// Afterwards `module` needs at most memcpy, memset, libm and the compiler's
/// builtins.
llvm::Error optimise(llvm::Module &module, llvm::TargetMachine &machine);

} // namespace cbm::compile

#endif // CBM_BACKEND_OPTIMISE_H
