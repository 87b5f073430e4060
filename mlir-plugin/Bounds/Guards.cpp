//===- Guards.cpp - What the tests on the way to a use say of a value -----===//

#include "Bounds/Guards.h"

#include "Bounds/Stated.h"

#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;
using arith::CmpIPredicate;

/// More tests of one value than this are ignored, which keeps time linear.
static constexpr size_t kMostTests = 64;

/// Those of `value` that compare to some of `other` as `predicate` says.
static Interval narrow(const Interval &value, CmpIPredicate predicate,
                       const Interval &other) {
  Interval any = Interval::maxRange(value.smin().getBitWidth());
  // At the end of the type, a strict limit wraps around and so says nothing.
  switch (predicate) {
  case CmpIPredicate::eq:
    return meet(value, other);
  case CmpIPredicate::ne:
    return value;
  case CmpIPredicate::slt:
    return meet(value, Interval::fromSigned(any.smin(), other.smax() - 1));
  case CmpIPredicate::sle:
    return meet(value, Interval::fromSigned(any.smin(), other.smax()));
  case CmpIPredicate::sgt:
    return meet(value, Interval::fromSigned(other.smin() + 1, any.smax()));
  case CmpIPredicate::sge:
    return meet(value, Interval::fromSigned(other.smin(), any.smax()));
  case CmpIPredicate::ult:
    return meet(value, Interval::fromUnsigned(any.umin(), other.umax() - 1));
  case CmpIPredicate::ule:
    return meet(value, Interval::fromUnsigned(any.umin(), other.umax()));
  case CmpIPredicate::ugt:
    return meet(value, Interval::fromUnsigned(other.umin() + 1, any.umax()));
  case CmpIPredicate::uge:
    return meet(value, Interval::fromUnsigned(other.umin(), any.umax()));
  }
  llvm_unreachable("every predicate has a case");
}

/// The predicate that holds of the same operands in the other order.
static CmpIPredicate mirrored(CmpIPredicate predicate) {
  static constexpr std::pair<CmpIPredicate, CmpIPredicate> pairs[] = {
      {CmpIPredicate::slt, CmpIPredicate::sgt},
      {CmpIPredicate::sle, CmpIPredicate::sge},
      {CmpIPredicate::ult, CmpIPredicate::ugt},
      {CmpIPredicate::ule, CmpIPredicate::uge}};
  for (auto [less, greater] : pairs)
    if (predicate == less || predicate == greater)
      return predicate == less ? greater : less;
  return predicate;
}

Guards::Tests Guards::findTests(Value value) {
  Tests found;
  for (OpOperand &use : value.getUses()) {
    if (found.facts.size() + found.sizes.size() >= kMostTests)
      break;
    if (std::optional<int64_t> dim = statedDimOf(use))
      found.sizes.push_back({use.getOwner()->getResult(0), *dim});
    auto test = dyn_cast<arith::CmpIOp>(use.getOwner());
    if (!test)
      continue;
    bool isLeft = use.getOperandNumber() == 0;
    Value other = isLeft ? test.getRhs() : test.getLhs();
    CmpIPredicate predicate =
        isLeft ? test.getPredicate() : mirrored(test.getPredicate());
    found.facts.push_back({{test, true}, predicate, other});
    found.facts.push_back(
        {{test, false}, arith::invertPredicate(predicate), other});
  }
  // Each side of a true `and` is true, and each side of a false `or` is false.
  for (size_t next = 0; next < std::min(found.facts.size(), kMostTests);
       ++next) {
    Fact fact = found.facts[next];
    for (Operation *user : fact.outcome.condition.getUsers())
      if (fact.outcome.holds ? isa<arith::AndIOp>(user)
                             : isa<arith::OrIOp>(user))
        found.facts.push_back({{user->getResult(0), fact.outcome.holds},
                               fact.predicate,
                               fact.other});
  }
  return found;
}

bool Guards::isKnownAt(Outcome outcome, Operation *user) {
  unsigned side = outcome.holds ? 0 : 1;
  size_t tried = 0;
  for (OpOperand &use : outcome.condition.getUses()) {
    Operation *test = use.getOwner();
    if (use.getOperandNumber() != 0)
      continue;
    if (++tried > kMostTests)
      break;
    if (isa<scf::IfOp>(test) &&
        test->getRegion(side).isAncestor(user->getParentRegion()))
      return true;
    if (isa<cf::AssertOp>(test) && outcome.holds &&
        dominance.properlyDominates(test, user))
      return true;
    if (isa<cf::CondBranchOp>(test) &&
        test->getSuccessor(side)->getSinglePredecessor() &&
        dominance.dominates(test->getSuccessor(side), user->getBlock()))
      return true;
  }
  return false;
}

MaybeInterval Guards::rangeAt(const Source &use, Lookup lookup) {
  MaybeInterval range = lookup({use.value});
  if (!range || range->getConstantValue())
    return range;
  auto [entry, isNew] = tests.try_emplace(use.value);
  if (isNew)
    entry->second = findTests(use.value);
  // A lookup may come back here, and grow the map.
  Tests found = entry->second;

  for (auto [outcome, predicate, other] : found.facts)
    if ((outcome.condition == use.outcome.condition &&
         outcome.holds == use.outcome.holds) ||
        isKnownAt(outcome, use.user)) {
      MaybeInterval limit = lookup({other});
      if (!limit)
        return std::nullopt;
      range = narrow(*range, predicate, *limit);
    }
  for (Quantity size : found.sizes)
    if (dominance.properlyDominates(size.value.getDefiningOp(), use.user)) {
      MaybeInterval checked = lookup(size);
      if (!checked)
        return std::nullopt;
      range = meet(*range, *checked);
    }
  return range;
}
