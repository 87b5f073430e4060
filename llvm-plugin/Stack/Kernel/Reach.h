//===- Reach.h - What the verifier checks around a pointer ------*- C++ -*-===//
//
// The verifier knows no variables. It accepts an access if all the bytes that
// it might touch are in the frame, so a program may load only because of what
// lies beside a variable.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_KERNEL_REACH_H
#define CBM_STACK_KERNEL_REACH_H

#include <algorithm>
#include <cstdint>

namespace cbm::stack {

/// A distance or a size that passes the end of any frame.
constexpr int64_t unbounded = 1 << 20;

/// The bytes that the verifier may take an access to touch, as distances from
/// its pointer, half-open.
struct Reach {
  int64_t begin = 0, end = 0;

  static constexpr Reach upwards() { return {0, unbounded}; }
  static constexpr Reach anywhere() { return {-unbounded, unbounded}; }
  /// A pointer must be inside the frame even if no byte is touched.
  static Reach first(uint64_t bytes) {
    return {0, int64_t(std::clamp<uint64_t>(bytes, 1, unbounded))};
  }

  bool empty() const { return begin == end; }

  Reach hull(Reach other) const {
    if (empty() || other.empty())
      return empty() ? other : *this;
    return {std::min(begin, other.begin), std::max(end, other.end)};
  }

  /// When the pointer is moved by some distance from `least` to `most`.
  Reach moved(int64_t least, int64_t most) const {
    if (empty())
      return {};
    if (least <= -unbounded || least >= unbounded)
      return anywhere();
    return {begin + least, end + std::min(most, unbounded)};
  }
};

/// How many bytes a helper reads for a map's key and for its value.
struct MapSizes {
  uint32_t key = unbounded, value = unbounded;
  /// The same for the maps that it holds.
  uint32_t innerKey = unbounded, innerValue = unbounded;

  MapSizes inner() const { return {innerKey, innerValue}; }

  /// Allows for `other` too, and says whether that changed anything.
  bool merge(MapSizes other) {
    bool changed = false;
    for (auto size : {&MapSizes::key, &MapSizes::value, &MapSizes::innerKey,
                      &MapSizes::innerValue}) {
      changed |= other.*size > this->*size;
      this->*size = std::max(this->*size, other.*size);
    }
    return changed;
  }
};

} // namespace cbm::stack

#endif // CBM_STACK_KERNEL_REACH_H
