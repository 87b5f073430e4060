//===- FrameUse.h - How machine code uses its frame -------------*- C++ -*-===//
//
// After register allocation, a function's instructions are final but for the
// offsets of its stack objects. This follows each stack address through
// registers and spills, down to the bytes that each instruction touches.
//
// Bytes are counted from the bottom of the frame that the back end would lay
// out, so a multiple of `slotBytes` is the start of one of the verifier's
// slots.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_MACHINE_FRAMEUSE_H
#define CBM_STACK_MACHINE_FRAMEUSE_H

#include "Kernel/FrameSize.h"
#include "Variables/Variables.h"

#include "llvm/ADT/DenseSet.h"

namespace llvm {
class MachineFunction;
class MachineOperand;
} // namespace llvm

namespace cbm::stack {

/// What the IR shows of a function, and its machine code no longer does.
struct Hints {
  /// Must come before the back end starts on the function.
  Hints(llvm::Function &function, const Parameters &parameters,
        const llvm::DenseSet<const llvm::Function *> &inOpenLoops);

  /// Why the frame is best left alone, if it is.
  std::string objection;
  /// It is one of `functionsInOpenLoops`.
  bool inOpenLoop;
  /// Some function of its module is.
  bool widens;
};

/// An operand that names a stack object. Changing every anchor moves the frame.
struct Anchor {
  llvm::MachineOperand *operand = nullptr;
  int object = 0;
  /// The address that it stands for, which may be outside the object.
  int64_t address = 0;
  /// The bytes that must move with it, by a multiple of `align`.
  Range bytes;
  llvm::Align align;
};

struct SlotAccess {
  uint32_t anchor = 0;
  /// Empty if only the address matters.
  Range bytes;
  /// It certainly writes all of `bytes`, and reads none. Any other access
  /// counts as a read.
  bool overwrites = false;
  /// If set, it overwrites only when its block does not branch to this one.
  std::optional<uint32_t> failure;
  /// The program's own instructions may write, and not just a helper. The
  /// verifier remembers what they write.
  bool stores = false;
  /// What is stored may be a pointer.
  bool spills = false;
  /// The address gets out of sight.
  bool keeps = false;
};

struct FrameUse {
  /// What one instruction does.
  using Step = llvm::SmallVector<SlotAccess, 1>;
  struct Block {
    std::vector<Step> steps;
    llvm::SmallVector<uint32_t, 2> successors;
  };

  /// The frame pointer's position.
  uint64_t top = 0;
  /// The size that the back end would state.
  uint64_t bytes = 0;
  /// By frame index; empty if dead.
  std::vector<Range> objects;
  /// The verifier may think that an access leaves its variable, for any of the
  /// bytes from here to `top`.
  uint64_t suspectFrom = 0;
  /// The same, counting only accesses whose bounds are seen to do so.
  uint64_t fixedFrom = 0;
  /// As in `Hints`.
  bool inOpenLoop = false;
  std::vector<Anchor> anchors;
  /// Those that can run, in reverse post-order.
  std::vector<Block> blocks;

  /// Whether the back end would refuse the usual offsets. It refuses one of
  /// just `limit` too, which the kernel takes.
  bool isRefused(uint64_t limit) const;
};

/// For code that the back end has finished.
FrameSize sizeOf(const llvm::MachineFunction &function);

/// Only the sizes and the objects of a `FrameUse`.
FrameUse layOutAsUsual(const llvm::MachineFunction &function);

/// All of it, or why the frame is best left alone.
llvm::Expected<FrameUse> readFrame(llvm::MachineFunction &function,
                                   const Hints &hints,
                                   const Parameters &parameters);

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_FRAMEUSE_H
