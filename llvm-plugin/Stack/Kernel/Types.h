//===- Types.h - The sizes that the verifier takes from BTF -----*- C++ -*-===//

#ifndef CBM_STACK_KERNEL_TYPES_H
#define CBM_STACK_KERNEL_TYPES_H

#include "Reach.h"

#include "llvm/IR/Module.h"

namespace cbm::stack {

/// Each size is `unbounded` unless the global is a map that states it.
MapSizes sizesOfMap(const llvm::GlobalVariable &map);

/// A global function is verified alone, so each caller must pass it as many
/// bytes as the parameter's type points to. None for any other function.
Reach reachByType(const llvm::Function &function, unsigned index);

} // namespace cbm::stack

#endif // CBM_STACK_KERNEL_TYPES_H
