//===- StandIns.h - Gives machine code the offsets of a plan ----*- C++ -*-===//
//
// Once offsets are fixed, the back end still merges instructions that are the
// same, and orders the blocks by what is left. Instructions that differ only in
// which slot they use would now be the same, and the branches would change. So
// those passes see stand-ins, which are equal just where the usual offsets are,
// and the real offsets are put in afterwards.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_SLOTS_STANDINS_H
#define CBM_STACK_SLOTS_STANDINS_H

#include "Sharing.h"

namespace cbm::stack {

class StandIns {
public:
  /// Changes nothing if it fails.
  llvm::Error insert(llvm::MachineFunction &function, const FrameUse &use,
                     const SlotPlan &plan);
  /// For the function that was last given to `insert`, or any that has none.
  void replace(llvm::MachineFunction &function);

private:
  /// The real offset for each stand-in.
  llvm::DenseMap<int64_t, int64_t> offsets;
};

} // namespace cbm::stack

#endif // CBM_STACK_SLOTS_STANDINS_H
