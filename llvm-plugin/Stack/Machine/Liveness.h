//===- Liveness.h - Which bytes of a finished frame may be read -*- C++ -*-===//

#ifndef CBM_STACK_MACHINE_LIVENESS_H
#define CBM_STACK_MACHINE_LIVENESS_H

#include "FrameUse.h"

#include "llvm/ADT/BitVector.h"
#include "llvm/ADT/Sequence.h"

namespace cbm::stack {

inline Range slotsAround(Range bytes) {
  return {llvm::alignDown(bytes.begin, slotBytes),
          llvm::alignTo(bytes.end, slotBytes)};
}

/// Whose reads a liveness analysis is about.
enum class Viewer { Program, Verifier };

/// Which bytes of the frame may yet be read.
class Liveness {
public:
  Liveness(const FrameUse &use, Viewer viewer)
      : use(use), viewer(viewer),
        entering(use.blocks.size(), llvm::BitVector(use.top)) {
    for (bool changed = true; std::exchange(changed, false);)
      for (size_t block : llvm::reverse(llvm::seq(use.blocks.size()))) {
        llvm::BitVector live =
            walk(block, [](const FrameUse::Step &, const llvm::BitVector &) {});
        changed |= std::exchange(entering[block], live) != live;
      }
  }

  /// Shows each step of a block, the last first, with what is live before it.
  llvm::BitVector
  walk(size_t block,
       llvm::function_ref<void(const FrameUse::Step &, const llvm::BitVector &)>
           visit) const {
    llvm::BitVector live(use.top);
    for (uint32_t successor : use.blocks[block].successors)
      live |= entering[successor];
    for (const FrameUse::Step &step : llvm::reverse(use.blocks[block].steps)) {
      for (const SlotAccess &access : step)
        if (replaces(access)) {
          live.reset(access.bytes.begin, access.bytes.end);
          if (access.failure)
            live |= entering[*access.failure];
        }
      for (const SlotAccess &access : step)
        if (!replaces(access)) {
          Range read = viewer == Viewer::Program ? access.bytes
                                                 : slotsAround(access.bytes);
          live.set(read.begin, read.end);
        }
      visit(step, live);
    }
    return live;
  }

  const llvm::BitVector &atStartOf(size_t block) const {
    return entering[block];
  }

private:
  bool replaces(const SlotAccess &access) const {
    return access.overwrites &&
           (viewer == Viewer::Program ||
            (access.stores && access.bytes.size() == slotBytes &&
             access.bytes.begin % slotBytes == 0));
  }

  const FrameUse &use;
  Viewer viewer;
  std::vector<llvm::BitVector> entering;
};

inline bool anyIn(const llvm::BitVector &live, Range bytes) {
  return live.find_first_in(bytes.begin, bytes.end) >= 0;
}

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_LIVENESS_H
