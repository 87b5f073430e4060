//===- Subject.h - A function, and the ways to pack it ----------*- C++ -*-===//

#ifndef CBM_STACK_PACK_SUBJECT_H
#define CBM_STACK_PACK_SUBJECT_H

#include "Choice.h"

namespace cbm::stack {

/// What a way to pack may change for the verifier, the least first.
enum class Risk {
  Nothing,
  Offsets,
  Neighbours,
  Leftovers,
  Instructions,
  Branches
};

struct Candidate {
  std::optional<Recipe> recipe;
  Sharing sharing = Sharing::None;
  Risk risk = Risk::Nothing;
  FrameSize size;
  uint64_t instructions = 0;
  /// The back end refuses the frame as too large.
  bool refused = false;

  /// Its depth. A frame of just the limit passes it if it is refused.
  uint64_t weight() const { return size.depth() + refused; }
  bool overflows(uint64_t limit) const {
    return refused || size.depth() > limit;
  }
  auto rank() const { return std::tuple(weight(), risk, instructions); }
};

struct Subject {
  llvm::Function *function = nullptr;
  llvm::StringRef exemption;
  bool compilable = false;
  /// As the back end makes it without us, if it was asked.
  std::optional<Frame> usual;
  /// The first is the function as it is.
  std::vector<Candidate> candidates = {{}};
  /// What it gets unless a limit needs more, and what it gets.
  size_t modest = 0, chosen = 0;

  /// The smallest candidate that risks no more than this.
  size_t best(Risk risk = Risk::Branches) const;
  /// The most that may be risked with no limit to answer for it.
  Risk freeRisk() const {
    return std::max(candidates[modest].risk, Risk::Offsets);
  }
  Choice choice() const;
};

/// One for each position in the module, with a guess at its frame as `choose`
/// describes.
std::vector<Subject> findSubjects(llvm::Module &module, const Options &options,
                                  llvm::ArrayRef<uint64_t> guesses);

} // namespace cbm::stack

#endif // CBM_STACK_PACK_SUBJECT_H
