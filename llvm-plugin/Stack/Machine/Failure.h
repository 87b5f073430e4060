//===- Failure.h - Where control goes when a helper fails -------*- C++ -*-===//

#ifndef CBM_STACK_MACHINE_FAILURE_H
#define CBM_STACK_MACHINE_FAILURE_H

#include "Code.h"

namespace cbm::stack {

/// The block that runs if the call does not return 0, when that is decided
/// before anything reads a variable.
std::optional<uint32_t> failureOf(const Code &code,
                                  const llvm::MachineInstr &call);

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_FAILURE_H
