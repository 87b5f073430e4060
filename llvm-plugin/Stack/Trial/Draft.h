//===- Draft.h - A run of the code generator with no trials -----*- C++ -*-===//
//
// Most modules pass no limit, and then every trial is wasted. A driver that can
// read its input a second time therefore lets the packer hope for the best, and
// starts again only if that hope fails.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_TRIAL_DRAFT_H
#define CBM_STACK_TRIAL_DRAFT_H

#include <cstdint>
#include <vector>

namespace cbm::stack {

struct Draft {
  /// It found a limit passed, and its code must be dropped.
  bool failed = false;
  /// The depth that each frame has without cbm, by position in the module. The
  /// run after a failed draft takes these in place of guesses.
  std::vector<uint64_t> depths;
};

} // namespace cbm::stack

#endif // CBM_STACK_TRIAL_DRAFT_H
