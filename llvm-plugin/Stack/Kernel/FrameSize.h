//===- FrameSize.h - How much of the stack a function takes -----*- C++ -*-===//

#ifndef CBM_STACK_KERNEL_FRAMESIZE_H
#define CBM_STACK_KERNEL_FRAMESIZE_H

#include <cstdint>

namespace cbm::stack {

struct FrameSize {
  /// Its variables and spills, as the back end states them.
  uint64_t bytes = 0;
  /// Around a `bpf_fastcall` call, the back end saves registers below those
  /// bytes. It neither states this room nor checks it against the limit.
  uint64_t saves = 0;

  uint64_t depth() const { return bytes + saves; }
};

} // namespace cbm::stack

#endif // CBM_STACK_KERNEL_FRAMESIZE_H
