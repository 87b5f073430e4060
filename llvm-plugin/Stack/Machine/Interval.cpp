//===- Interval.cpp - What the verifier surely knows of a number ----------===//

#include "Interval.h"

#include "llvm/ADT/APInt.h"
#include "llvm/IR/Instructions.h"

using namespace llvm;

namespace cbm::stack {
namespace {

Interval sum(Interval left, Interval right) {
  Interval result;
  if (AddOverflow(left.min, right.min, result.min) ||
      AddOverflow(left.max, right.max, result.max))
    return {};
  return result;
}

Interval difference(Interval left, Interval right) {
  Interval result;
  if (SubOverflow(left.min, right.max, result.min) ||
      SubOverflow(left.max, right.min, result.max))
    return {};
  return result;
}

Interval shifted(Instruction::BinaryOps operation, Interval value,
                 unsigned bits) {
  if (operation == Instruction::Shl) {
    if (value.isExact())
      return Interval::exactly(uint64_t(value.min) << bits);
    return value.within({0, INT64_MAX >> bits})
               ? Interval{value.min << bits, value.max << bits}
               : Interval();
  }
  if (operation == Instruction::AShr || value.min >= 0 || !bits)
    return {value.min >> bits, value.max >> bits};
  return value.isExact() ? Interval::exactly(uint64_t(value.min) >> bits)
                         : Interval::ofBits(64 - bits);
}

Interval bitwise(Instruction::BinaryOps operation, Interval left,
                 Interval right) {
  if (left.isExact() && right.isExact())
    return Interval::exactly(
        operation == Instruction::And  ? left.min & right.min
        : operation == Instruction::Or ? left.min | right.min
                                       : left.min ^ right.min);
  if (operation == Instruction::And && (left.min >= 0 || right.min >= 0))
    return {0, std::min(left.min >= 0 ? left.max : INT64_MAX,
                        right.min >= 0 ? right.max : INT64_MAX)};
  if (left.min < 0 || right.min < 0)
    return {};
  return Interval::ofBits(bit_width(uint64_t(left.max | right.max)));
}

Interval product(Interval left, Interval right) {
  if (left.isExact() && right.isExact())
    return Interval::exactly(uint64_t(left.min) * right.min);
  if (!left.hull(right).within(Interval::ofBits(16)))
    return {};
  return {left.min * right.min, left.max * right.max};
}

/// The lower half as a signed number, if that much is known of it.
Interval signedHalf(Interval value) {
  if (value.isExact())
    return Interval::exactly(int32_t(value.min));
  return value.within(Interval::ofBits(31)) ? value : Interval();
}

/// Takes a value off an end of `range`.
void exclude(Interval &range, Interval value) {
  if (!value.isExact())
    return;
  if (range.min == value.min)
    ++range.min;
  else if (range.max == value.min)
    --range.max;
}

bool assumeLess(Interval &left, Interval &right, bool strictly, bool isSigned) {
  if (!isSigned) {
    if (right.min < 0)
      return true;
    left.min = std::max<int64_t>(left.min, 0);
  }
  if (left.min > left.max || left.min > right.max ||
      (strictly && left.min == right.max))
    return false;
  left.max = std::min(left.max, right.max - strictly);
  right.min = std::max(right.min, left.min + strictly);
  return true;
}

} // namespace

Interval compute(Instruction::BinaryOps operation, Interval left,
                 Interval right, bool wide) {
  if (!wide) {
    bool isSigned = operation == Instruction::Add ||
                    operation == Instruction::Sub ||
                    operation == Instruction::AShr;
    left = isSigned ? signedHalf(left) : left.lowerHalf();
    right = isSigned ? signedHalf(right) : right.lowerHalf();
  }
  Interval result;
  if (operation == Instruction::Add)
    result = sum(left, right);
  else if (operation == Instruction::Sub)
    result = difference(left, right);
  else if (operation == Instruction::Mul)
    result = product(left, right);
  else if (Instruction::isBitwiseLogicOp(operation))
    result = bitwise(operation, left, right);
  else if (right.isExact() && right.within({0, wide ? 63 : 31}))
    result = shifted(operation, left, right.min);
  return wide ? result : result.lowerHalf();
}

bool assume(CmpInst::Predicate predicate, Interval &left, Interval &right,
            bool wide) {
  unsigned bits = wide ? 64 : 32;
  if (left.isExact() && right.isExact())
    return ICmpInst::compare(APInt(64, left.min).trunc(bits),
                             APInt(64, right.min).trunc(bits), predicate);
  // What holds of a half holds of the whole only if nothing is above it.
  if (!wide && !left.hull(right).within(
                   Interval::ofBits(CmpInst::isSigned(predicate) ? 31 : 32)))
    return true;
  if (predicate == CmpInst::ICMP_NE) {
    left.isExact() ? exclude(right, left) : exclude(left, right);
    return true;
  }
  if (predicate == CmpInst::ICMP_EQ) {
    left =
        right = {std::max(left.min, right.min), std::min(left.max, right.max)};
    return left.min <= left.max;
  }
  bool greater = ICmpInst::isGT(predicate) || ICmpInst::isGE(predicate);
  return assumeLess(greater ? right : left, greater ? left : right,
                    CmpInst::isStrictPredicate(predicate),
                    CmpInst::isSigned(predicate));
}

} // namespace cbm::stack
