//===- Sharing.h - Which slots of a finished frame can be one ---*- C++ -*-===//
//
// Only offsets change, and a slot that the program stores to moves whole. So
// the verifier sees the same instructions, and follows the same values through
// the stack.
//
// What may still cost it work is a leftover: a dead value in a slot that
// another variable will use. The verifier stops on a path when it has seen the
// state before, and two states that differ in a leftover are both explored. It
// ignores a slot only if an 8-byte store will come before the next read; a
// helper's write, or a narrower store, does not count. In an open loop it
// ignores none. It also rejects a partial read of a leftover that is a pointer.
//
// To the kernel, a frame ends at the deepest byte that is touched on a path
// that can run. A smaller frame may so count for more, if a variable that is
// used sinks below one that is not.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_SLOTS_SHARING_H
#define CBM_STACK_SLOTS_SHARING_H

#include "Bridge.h"
#include "Machine/FrameUse.h"

namespace cbm::stack {

enum class Sharing {
  None,
  /// The verifier never compares a leftover, no byte goes deeper, and all stays
  /// that the verifier might think an access reaches.
  Careful,
  /// The same, but an access is trusted to stay in its variable unless its
  /// bounds are seen to leave it.
  Trusting,
  /// Bytes may also go deeper, and the verifier may compare a leftover. It
  /// never sees a part of a pointer read.
  Bold,
};

/// Bytes of a frame that move as one, by a multiple of `align`.
struct Run {
  Range bytes;
  llvm::Align align;

  /// The bytes with the padding that keeps them aligned.
  Range storage() const {
    return {llvm::alignDown(bytes.begin, align.value()),
            llvm::alignTo(bytes.end, align)};
  }
};

/// A checked plan of one frame.
struct SlotPlan {
  /// In order. Run `i` is site `i`.
  std::vector<Run> runs;
  /// Of each run, in the arena.
  std::vector<uint64_t> offsets;
  /// The bytes above the arena, which stay where they are.
  Range fixed;
  uint64_t arenaTop = 0;
  uint64_t arenaBytes = 0;
  uint64_t maxLiveBytes = 0;
  /// The new frame, as the back end will state it.
  uint64_t bytes = 0;
  FunctionModel model;

  /// How far `bytes` move, if all of them that are used move alike.
  std::optional<int64_t> shiftOf(Range bytes) const;
};

/// `space` is the arena's number in the report.
llvm::Expected<SlotPlan> planSlots(const FrameUse &use, Sharing sharing,
                                   uint32_t space = 0);

} // namespace cbm::stack

#endif // CBM_STACK_SLOTS_SHARING_H
