//===- Guards.cpp - What the tests on the way to a use say of a value -----===//

#include "Bounds/Guards.h"

#include "Bounds/Arithmetic.h"
#include "Bounds/Stated.h"

#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;
using arith::CmpIPredicate;

/// More tests of one value than this are ignored, which keeps time linear.
static constexpr size_t kMostTests = 64;
static constexpr size_t kMostAllocations = 8;

/// `value`, less any end of it that is `number`.
static Interval exclude(const Interval &value, const APInt &number) {
  auto inward = [&](const APInt &end, int step) {
    APInt one(end.getBitWidth(), 1);
    return end != number ? end : step > 0 ? end + one : end - one;
  };
  return meet(value, {inward(value.umin(), 1), inward(value.umax(), -1),
                      inward(value.smin(), 1), inward(value.smax(), -1)});
}

/// Those of `value` that compare to some of `other` as `predicate` says.
static Interval narrow(const Interval &value, CmpIPredicate predicate,
                       const Interval &other) {
  Interval any = Interval::maxRange(value.smin().getBitWidth());
  // At the end of the type, a strict limit wraps around and so says nothing.
  switch (predicate) {
  case CmpIPredicate::eq:
    return meet(value, other);
  case CmpIPredicate::ne:
    return other.getConstantValue() ? exclude(value, other.smin()) : value;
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

/// The size that `value` is, if it asks for one, or else `value` itself.
static Quantity subjectOf(Value value) {
  auto query = value.getDefiningOp<memref::DimOp>();
  int64_t dim = query ? query.getConstantIndex().value_or(-1) : -1;
  return dim < 0 ? Quantity{value} : Quantity{query.getSource(), dim};
}

/// The uses of an integer, or of every query of a size.
static SmallVector<OpOperand *> usesOf(Quantity quantity) {
  SmallVector<OpOperand *> uses;
  auto add = [&](Value value) {
    llvm::append_range(uses, llvm::make_pointer_range(value.getUses()));
  };
  if (!quantity.isSize())
    add(quantity.value);
  else
    for (Operation *user : quantity.value.getUsers())
      if (auto query = dyn_cast<memref::DimOp>(user);
          query && query.getConstantIndex() == quantity.dim)
        add(query);
  return uses;
}

static bool isSizeOfAllocation(OpOperand &use) {
  Operation *op = use.getOwner();
  return isa<memref::AllocOp, memref::AllocaOp>(op) &&
         use.getOperandNumber() <
             cast<MemRefType>(op->getResult(0).getType()).getNumDynamicDims();
}

Guards::Tests Guards::findTests(Quantity quantity) {
  Tests found;
  for (OpOperand *use : usesOf(quantity)) {
    Operation *user = use->getOwner();
    if (found.facts.size() + found.sizes.size() >= kMostTests)
      break;
    if (std::optional<int64_t> dim = statedDimOf(*use))
      found.sizes.push_back({user->getResult(0), *dim});
    else if (isSizeOfAllocation(*use))
      found.allocations.push_back(user);
    std::optional<Comparison> test = matchComparison(user);
    if (!test)
      continue;
    if (use->getOperandNumber() != 0)
      test = test->mirrored();
    Value condition = user->getResult(0);
    found.facts.push_back({{condition, true}, test->predicate, test->right});
    found.facts.push_back(
        {{condition, false}, test->negated().predicate, test->right});
  }
  // The uses come last first, and an early allocation dominates the most.
  if (found.allocations.size() > kMostAllocations)
    found.allocations.erase(found.allocations.begin(),
                            found.allocations.end() - kMostAllocations);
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
  Quantity subject = subjectOf(use.value);
  auto [entry, isNew] = tests.try_emplace({subject.value, subject.dim});
  if (isNew)
    entry->second = findTests(subject);
  // A lookup may come back here, and grow the map.
  Tests found = entry->second;

  if (range->smin().isNegative() &&
      llvm::any_of(found.allocations, [&](Operation *allocation) {
        return dominance.properlyDominates(allocation, use.user);
      }))
    range = meet(*range, between(0, INT64_MAX));
  for (auto [outcome, predicate, other] : found.facts)
    if ((outcome.condition == use.outcome.condition &&
         outcome.holds == use.outcome.holds) ||
        isKnownAt(outcome, use.user)) {
      MaybeInterval limit = lookup({other});
      if (!limit)
        return std::nullopt;
      range = narrow(*range, predicate, *limit);
      if (predicate == CmpIPredicate::ne && limit->getConstantValue() &&
          isSmall(*limit))
        landmarks.insert(limit->smin().getSExtValue());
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
