//===- Accesses.h - Follows stack addresses to their uses -------*- C++ -*-===//

#ifndef CBM_STACK_MACHINE_ACCESSES_H
#define CBM_STACK_MACHINE_ACCESSES_H

#include "Overreach.h"

namespace cbm::stack {

/// Fills in the blocks of a `use` that has its anchors, and widens each anchor
/// to the bytes that are touched through it. Gives what the verifier will
/// check.
llvm::Expected<std::vector<Check>>
readAccesses(const Code &code, const Parameters &parameters, FrameUse &use);

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_ACCESSES_H
