//===- Options.h - What the user asks of the packer -------------*- C++ -*-===//

#ifndef CBM_STACK_SUPPORT_OPTIONS_H
#define CBM_STACK_SUPPORT_OPTIONS_H

#include <cstdint>
#include <string>
#include <vector>

namespace cbm::stack {

/// Which frames are packed, besides those that do not fit.
enum class Scope {
  /// No others.
  Needed,
  /// All, as far as that cannot cost the verifier anything.
  Safe,
  /// All, as tightly as possible.
  All,
};

/// For tests: one way to pack, taken whether or not it pays.
enum class Force { None, Slots, Variables, Fields };

struct Options {
  Scope scope = Scope::Safe;
  /// A frame of at most this many bytes is packed only if a limit needs it.
  uint64_t above = 0;
  /// The functions that are never packed.
  std::vector<std::string> skipped;
  /// The bytes of stack that a program has.
  uint64_t limit = 512;
  /// The kernel rounds each frame of a chain of calls up to a multiple of this.
  uint64_t rounding = 16;
  /// Every byte of a chain counts, as on kernels before 6.12.
  bool strictChains = false;
  /// Empty for no report.
  std::string reportPath;

  Force force = Force::None;
  bool forceRecomputed = false;
  bool poison = false;
};

} // namespace cbm::stack

#endif // CBM_STACK_SUPPORT_OPTIONS_H
