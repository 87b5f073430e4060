//===- Quantity.h - What the search for bounds asks about -----------------===//

#ifndef CBM_BOUNDS_QUANTITY_H
#define CBM_BOUNDS_QUANTITY_H

#include "Analysis/Intervals.h"

namespace cbm {

/// An integer; or with a dimension, that size of a buffer; or with `less`, the
/// difference of two integers, which saturates at 64 bits.
struct Quantity {
  static constexpr int64_t kInteger = -1;

  mlir::Value value;
  int64_t dim = kInteger;
  mlir::Value less = nullptr;

  bool isSize() const { return dim != kInteger; }
  Interval any() const {
    if (less)
      return between(INT64_MIN, INT64_MAX);
    return isSize() ? between(0, INT64_MAX) : anyOf(value.getType());
  }
};

/// The values that a quantity is known to take so far; nothing if none yet.
using MaybeInterval = std::optional<Interval>;

/// How a rule learns of the quantities that it depends on.
using Lookup = llvm::function_ref<MaybeInterval(Quantity)>;

} // namespace cbm

#endif // CBM_BOUNDS_QUANTITY_H
