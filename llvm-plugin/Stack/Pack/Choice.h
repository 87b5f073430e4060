//===- Choice.h - Picks how each function is packed -------------*- C++ -*-===//
//
// Sharing slots carefully is free. Every other way to pack may cost the
// verifier more, so it is taken only where a limit needs it, or the user asks
// for it.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_PACK_CHOICE_H
#define CBM_STACK_PACK_CHOICE_H

#include "Kernel/Chains.h"
#include "Rewrite/Apply.h"
#include "Trial/Backend.h"

namespace cbm::stack {

/// One way to rewrite a function.
struct Recipe {
  Grain grain;
  Addresses addresses;
};

struct Choice {
  /// Why nothing may be done to the function, if the user says so.
  llvm::StringRef exemption;
  /// None if the IR is best left as it is.
  std::optional<Recipe> recipe;
  Sharing sharing = Sharing::None;
  /// The frame without and with this choice. If the back end was not asked,
  /// `before` is none and `after` is a guess.
  std::optional<FrameSize> before;
  FrameSize after;
  /// The back end refuses the frame as too large, without and with this choice.
  bool refusedBefore = false, refusedAfter = false;
  /// A limit makes it take a risk that the user did not ask for.
  bool rescues = false;

  /// Whether the frame passes the limit on its own.
  bool overflows(uint64_t limit) const {
    return refusedAfter || after.depth() > limit;
  }
};

/// A choice for each position in the module. No frame grows, unless a recipe is
/// forced. `guesses` has the depth of each frame; if it is empty, they are
/// estimated.
llvm::Expected<std::vector<Choice>>
choose(llvm::Module &module, const Chains &chains, Generator generator,
       const Options &options, llvm::ArrayRef<uint64_t> guesses);

} // namespace cbm::stack

#endif // CBM_STACK_PACK_CHOICE_H
