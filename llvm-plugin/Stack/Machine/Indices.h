//===- Indices.h - The bounds of indices and lengths ------------*- C++ -*-===//
//
// Walks the machine code as the verifier will, but merges paths where they
// meet, and so never knows more than it. A loop is walked a turn at a time
// while that is affordable, which is how the verifier bounds its counters.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_MACHINE_INDICES_H
#define CBM_STACK_MACHINE_INDICES_H

#include "Code.h"
#include "FrameUse.h"
#include "Interval.h"

namespace cbm::stack {

/// What a register may hold.
struct Bound {
  /// For an address, its distance from the anchor that it was computed from.
  Interval range;
  /// It may be an address in this frame.
  bool address = false;
};

using OperandBounds = llvm::DenseMap<const llvm::MachineOperand *, Bound>;

/// Bounds the register operands of `asked`, leaving out any that it cannot
/// reach. With `widens`, the program has an open loop, where the verifier may
/// forget any number.
OperandBounds boundOperands(const Code &code, const FrameUse &use,
                            llvm::ArrayRef<const llvm::MachineInstr *> asked,
                            bool widens);

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_INDICES_H
