//===- Interval.h - What the verifier surely knows of a number --*- C++ -*-===//
//
// LLVM's ranges know too much: they wrap, and they follow division. Each rule
// here is one that the verifier has too, so its bounds lie within these.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_MACHINE_INTERVAL_H
#define CBM_STACK_MACHINE_INTERVAL_H

#include "llvm/IR/InstrTypes.h"

namespace cbm::stack {

/// The values of a whole register, as signed numbers, ends included.
struct Interval {
  int64_t min = INT64_MIN, max = INT64_MAX;

  static Interval exactly(int64_t value) { return {value, value}; }
  /// Any unsigned number of fewer than 64 bits.
  static Interval ofBits(unsigned bits) {
    return {0, int64_t(llvm::maxUIntN(bits))};
  }

  bool isExact() const { return min == max; }
  bool within(Interval other) const {
    return other.min <= min && max <= other.max;
  }
  Interval hull(Interval other) const {
    return {std::min(min, other.min), std::max(max, other.max)};
  }
  Interval lowerHalf() const {
    if (isExact())
      return exactly(uint32_t(min));
    return within(ofBits(32)) ? *this : ofBits(32);
  }
};

/// Unless it is `wide`, an instruction works on the lower halves.
Interval compute(llvm::Instruction::BinaryOps operation, Interval left,
                 Interval right, bool wide);

/// Narrows both to where a comparison holds, or says that it cannot hold.
bool assume(llvm::CmpInst::Predicate predicate, Interval &left, Interval &right,
            bool wide);

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_INTERVAL_H
