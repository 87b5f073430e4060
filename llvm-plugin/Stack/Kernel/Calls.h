//===- Calls.h - Which function a call names --------------------*- C++ -*-===//

#ifndef CBM_STACK_KERNEL_CALLS_H
#define CBM_STACK_KERNEL_CALLS_H

#include "llvm/IR/Instructions.h"

namespace cbm::stack {

/// C calls a helper through a pointer whose value is the helper's number.
std::optional<uint64_t> helperOf(const llvm::CallBase &call);

/// The kernel demands certain names of an open-coded iterator's functions.
bool isIteratorFunction(const llvm::Function &function);

/// Calls `visit` for each defined function that an instruction calls, or whose
/// address it takes.
void forEachFunction(
    const llvm::Instruction &inst,
    llvm::function_ref<void(const llvm::Function &, bool called)> visit);

} // namespace cbm::stack

#endif // CBM_STACK_KERNEL_CALLS_H
