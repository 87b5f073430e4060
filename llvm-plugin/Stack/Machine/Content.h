//===- Content.h - What a register or a spill slot holds --------*- C++ -*-===//

#ifndef CBM_STACK_MACHINE_CONTENT_H
#define CBM_STACK_MACHINE_CONTENT_H

#include "Kernel/Reach.h"

#include "llvm/IR/Function.h"

namespace cbm::stack {

struct Content {
  /// The anchors that it may be computed from, in order.
  llvm::SmallVector<uint32_t, 1> anchors;
  /// Its distance from the anchor; with no anchor, its value, if that is small
  /// enough to be the same in 32 bits.
  std::optional<int64_t> constant;
  /// It may also be something that no anchor gave.
  bool foreign = true;
  /// It is this function's address.
  const llvm::Function *function = nullptr;
  /// The verifier knows that it is no pointer of any kind.
  bool scalar = false;
  /// Should it be a map.
  MapSizes map = {};

  static Content number(int64_t value) {
    return {{},   llvm::isUInt<31>(value) ? std::optional(value) : std::nullopt,
            true, nullptr,
            true, {0, 0, 0, 0}};
  }

  bool isAddress() const { return !anchors.empty(); }

  /// Allows for `other` too, and says whether that changed anything.
  bool merge(const Content &other) {
    auto summary = [this] {
      return std::tuple(anchors.size(), constant, foreign, function, scalar);
    };
    auto before = summary();
    if (isAddress() == other.isAddress() && constant != other.constant)
      constant.reset();
    else if (!isAddress() && other.isAddress())
      constant = other.constant;
    for (uint32_t anchor : other.anchors)
      if (auto *at = llvm::lower_bound(anchors, anchor);
          at == anchors.end() || *at != anchor)
        anchors.insert(at, anchor);
    foreign |= other.foreign;
    scalar &= other.scalar;
    if (function != other.function)
      function = nullptr;
    return map.merge(other.map) || summary() != before;
  }

  /// After arithmetic that is not followed.
  Content blurred() const { return {anchors, std::nullopt, true, nullptr}; }

  Content lowerHalf() const {
    return isAddress() ? blurred()
                       : Content{{}, constant, true, nullptr, scalar};
  }
};

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_CONTENT_H
