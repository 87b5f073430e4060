//===- Arithmetic.cpp - One view of integer operations, however spelled ---===//

#include "Bounds/Arithmetic.h"

#include "mlir/Dialect/Index/IR/IndexAttrs.h"
#include "mlir/Dialect/Index/IR/IndexOps.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;
using namespace cbm;
using arith::CmpIPredicate;

static std::optional<Binary::Kind> kindOf(Operation *op) {
  if (isa<arith::AddIOp, index::AddOp>(op))
    return Binary::Add;
  if (isa<arith::SubIOp, index::SubOp>(op))
    return Binary::Sub;
  if (isa<arith::MulIOp, index::MulOp>(op))
    return Binary::Mul;
  if (isa<arith::DivSIOp, index::DivSOp>(op))
    return Binary::DivS;
  if (isa<arith::DivUIOp, index::DivUOp>(op))
    return Binary::DivU;
  if (isa<arith::FloorDivSIOp, index::FloorDivSOp>(op))
    return Binary::FloorDiv;
  if (isa<arith::MinSIOp, index::MinSOp>(op))
    return Binary::MinS;
  if (isa<arith::MinUIOp, index::MinUOp>(op))
    return Binary::MinU;
  if (isa<arith::MaxSIOp, index::MaxSOp>(op))
    return Binary::MaxS;
  if (isa<arith::MaxUIOp, index::MaxUOp>(op))
    return Binary::MaxU;
  return std::nullopt;
}

/// Each use of a number may have a constant of its own.
static bool isSame(Value a, Value b) {
  Attribute first, second;
  return a == b || (matchPattern(a, m_Constant(&first)) &&
                    matchPattern(b, m_Constant(&second)) && first == second);
}

static std::optional<Binary> matchExtremum(arith::SelectOp select) {
  std::optional<Comparison> test =
      matchComparison(select.getCondition().getDefiningOp());
  Value chosen = select.getTrueValue(), other = select.getFalseValue();
  if (test && !isSame(test->left, chosen))
    test = test->mirrored();
  if (!test || !isSame(test->left, chosen) || !isSame(test->right, other))
    return std::nullopt;
  switch (test->predicate) {
  case CmpIPredicate::slt:
  case CmpIPredicate::sle:
    return Binary{Binary::MinS, chosen, other};
  case CmpIPredicate::ult:
  case CmpIPredicate::ule:
    return Binary{Binary::MinU, chosen, other};
  case CmpIPredicate::sgt:
  case CmpIPredicate::sge:
    return Binary{Binary::MaxS, chosen, other};
  case CmpIPredicate::ugt:
  case CmpIPredicate::uge:
    return Binary{Binary::MaxU, chosen, other};
  default:
    return std::nullopt;
  }
}

std::optional<Binary> cbm::matchBinary(Value value) {
  Operation *op = value.getDefiningOp();
  if (!op || !value.getType().isIntOrIndex())
    return std::nullopt;
  if (auto select = dyn_cast<arith::SelectOp>(op))
    return matchExtremum(select);
  std::optional<Binary::Kind> kind = kindOf(op);
  if (!kind)
    return std::nullopt;
  auto flags = dyn_cast<arith::ArithIntegerOverflowFlagsInterface>(op);
  return Binary{*kind, op->getOperand(0), op->getOperand(1),
                flags && flags.hasNoSignedWrap()};
}

std::optional<Binary> cbm::matchRemainder(Value value) {
  std::optional<Binary> rest = matchBinary(value);
  if (!rest || rest->kind != Binary::Sub)
    return std::nullopt;
  std::optional<Binary> whole = matchBinary(rest->right);
  if (!whole || whole->kind != Binary::Mul)
    return std::nullopt;
  for (auto [quotient, divisor] : {std::pair(whole->left, whole->right),
                                   std::pair(whole->right, whole->left)}) {
    std::optional<Binary> division = matchBinary(quotient);
    if (division &&
        llvm::is_contained({Binary::DivS, Binary::DivU, Binary::FloorDiv},
                           division->kind) &&
        division->left == rest->left && isSame(division->right, divisor))
      return division;
  }
  return std::nullopt;
}

std::optional<Conversion> cbm::matchConversion(Value value) {
  Operation *op = value.getDefiningOp();
  if (!op || !value.getType().isIntOrIndex())
    return std::nullopt;
  if (isa<arith::IndexCastOp, arith::ExtSIOp, arith::TruncIOp, index::CastSOp>(
          op))
    return Conversion{op->getOperand(0), true};
  if (isa<arith::IndexCastUIOp, arith::ExtUIOp, index::CastUOp>(op))
    return Conversion{op->getOperand(0), false};
  return std::nullopt;
}

Comparison Comparison::mirrored() const {
  static constexpr std::pair<CmpIPredicate, CmpIPredicate> pairs[] = {
      {CmpIPredicate::slt, CmpIPredicate::sgt},
      {CmpIPredicate::sle, CmpIPredicate::sge},
      {CmpIPredicate::ult, CmpIPredicate::ugt},
      {CmpIPredicate::ule, CmpIPredicate::uge}};
  for (auto [less, greater] : pairs)
    if (predicate == less || predicate == greater)
      return {predicate == less ? greater : less, right, left};
  return {predicate, right, left};
}

std::optional<Comparison> cbm::matchComparison(Operation *op) {
  std::optional<CmpIPredicate> predicate;
  if (auto test = dyn_cast_if_present<arith::CmpIOp>(op))
    predicate = test.getPredicate();
  else if (auto test = dyn_cast_if_present<index::CmpOp>(op))
    predicate = arith::symbolizeCmpIPredicate(
        index::stringifyIndexCmpPredicate(test.getPred()));
  if (!predicate || !op->getOperand(0).getType().isIntOrIndex())
    return std::nullopt;
  return Comparison{*predicate, op->getOperand(0), op->getOperand(1)};
}
