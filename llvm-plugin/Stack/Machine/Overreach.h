//===- Overreach.h - Accesses that may leave their variable -----*- C++ -*-===//

#ifndef CBM_STACK_MACHINE_OVERREACH_H
#define CBM_STACK_MACHINE_OVERREACH_H

#include "Code.h"
#include "FrameUse.h"

namespace cbm::stack {

/// An access through a stack address, as the verifier will check it.
struct Check {
  /// The operand with the address, and the anchors that it may come from.
  const llvm::MachineOperand *pointer = nullptr;
  llvm::SmallVector<uint32_t, 1> anchors;
  /// From the anchor to the address, if that is a constant.
  std::optional<int64_t> distance;
  Reach reach;
  /// If set, `reach` ends where this operand says.
  const llvm::MachineOperand *length = nullptr;
};

/// Sets `suspectFrom` and `fixedFrom`.
void findOverreach(const Code &code, llvm::ArrayRef<Check> checks,
                   const Hints &hints, FrameUse &use);

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_OVERREACH_H
