//===- Private.h - Reaches a member that LLVM keeps to itself ---*- C++ -*-===//

#ifndef CBM_STACK_SUPPORT_PRIVATE_H
#define CBM_STACK_SUPPORT_PRIVATE_H

namespace cbm::stack {

/// An explicit instantiation may name a private member. One of this defines
/// `memberOf(Tag)`, which `Tag` must declare as a friend, to give that member.
/// It stops compiling if the member goes or changes its type.
template <typename Tag, typename Tag::Member Pointer>
struct Expose {
  friend typename Tag::Member memberOf(Tag) { return Pointer; }
};

} // namespace cbm::stack

#endif // CBM_STACK_SUPPORT_PRIVATE_H
