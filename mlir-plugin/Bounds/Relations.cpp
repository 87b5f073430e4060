//===- Relations.cpp - Bounds that follow from how values relate ----------===//

#include "Bounds/Relations.h"

#include "Bounds/Constraints.h"

#include "mlir/Dialect/Affine/IR/ValueBoundsOpInterfaceImpl.h"
#include "mlir/Dialect/Arith/IR/ValueBoundsOpInterfaceImpl.h"
#include "mlir/Dialect/MemRef/IR/ValueBoundsOpInterfaceImpl.h"
#include "mlir/IR/Matchers.h"
#include "llvm/ADT/SetVector.h"

using namespace mlir;
using namespace cbm;

/// Each premise of a query adds to the time that it takes.
static constexpr unsigned kMostPremises = 4;
static constexpr size_t kMostIngredients = 12;

/// `values`, and some of those that arithmetic makes them from. No constants.
static llvm::SmallSetVector<Value, 16> ingredientsOf(ValueRange values) {
  llvm::SmallSetVector<Value, 16> found;
  auto add = [&](ValueRange more) {
    for (Value value : more)
      if (!matchPattern(value, m_Constant()))
        found.insert(value);
  };
  add(values);
  for (size_t next = 0; next < std::min(found.size(), kMostIngredients);
       ++next) {
    Value value = found[next];
    Operation *op = value.getDefiningOp();
    if (op &&
        (matchBinary(value) || matchConversion(value) || hasTrustedModel(op)))
      add(op->getOperands());
  }
  return found;
}

/// A range of `Constraints`, as one of the type of `quantity`.
static MaybeInterval fit(const MaybeInterval &range, Quantity quantity) {
  if (!range)
    return std::nullopt;
  Interval any = quantity.any();
  unsigned width = any.smin().getBitWidth();
  auto end = [&](const APInt &number, const APInt &otherwise) {
    return isSmall(number) && number.isSignedIntN(width)
               ? number.sextOrTrunc(width)
               : otherwise;
  };
  return meet(any, Interval::fromSigned(end(range->smin(), any.smin()),
                                        end(range->smax(), any.smax())));
}

MaybeInterval Relations::ask(uint64_t &budget, Operation *user, Outcome outcome,
                             function_ref<AffineExpr(Constraints &)> subject,
                             Value asked) {
  if (budget == 0)
    return between(INT64_MIN, INT64_MAX);
  auto here = [&](Quantity quantity) {
    return quantity.isSize() || quantity.less
               ? lookup(quantity)
               : guards.rangeAt({quantity.value, user, outcome}, lookup);
  };
  Constraints constraints(user->getContext(), here, indexWidth, asked);
  AffineExpr expr = subject(constraints);
  constraints.explore();
  unsigned assumed = 0;
  for (Premise premise : premises.at(user, outcome))
    if (llvm::any_of(ingredientsOf(premise.test->getOperands()),
                     [&](Value value) { return constraints.has(value); }) &&
        ++assumed <= kMostPremises)
      constraints.assume(premise);
  MaybeInterval range = constraints.rangeOf(expr);
  budget -= range.has_value();
  return range;
}

MaybeInterval Relations::ofResult(Quantity result) {
  Value value = result.value;
  Operation *op = value.getDefiningOp();
  std::optional<Binary> binary = matchBinary(value);
  bool isModelled = result.isSize() ? isa<MemRefType>(value.getType())
                                    : value.getType().isIndex();
  if (binary ? binary->kind > Binary::Mul : !isModelled || !hasTrustedModel(op))
    return result.any();
  auto subject = [&](Constraints &all) { return all.exprOf(result); };
  return fit(ask(queriesLeft, op, {}, subject, value), result);
}

MaybeInterval Relations::ofExpression(const Limits &expression,
                                      Operation *user) {
  return ask(queriesLeft, user, {},
             [&](Constraints &all) { return all.exprsOf(expression)[0]; });
}

MaybeInterval Relations::ofCase(const Case &each) {
  return ask(refinementsLeft, each.user, each.outcome,
             [&](Constraints &all) { return all.exprsOf(each.expression)[0]; });
}

MaybeInterval Relations::ofUse(const Source &use) {
  Quantity quantity{use.value};
  SmallVector<Premise> known = premises.at(use.user, use.outcome);
  if (known.empty())
    return quantity.any();
  Operation *origin = use.value.getDefiningOp();
  SmallVector<Premise> old =
      premises.at(origin ? origin : &quantity.value.getParentBlock()->front());
  auto ingredients = ingredientsOf(use.value);
  auto isNews = [&](Premise premise) {
    // `Guards` has read a plain comparison of a value that is made of nothing.
    bool isPlain = ingredients.size() == 1 && matchComparison(premise.test) &&
                   llvm::is_contained(premise.test->getOperands(), use.value);
    return !isPlain && !llvm::is_contained(old, premise) &&
           llvm::any_of(
               ingredientsOf(premise.test->getOperands()),
               [&](Value value) { return ingredients.contains(value); });
  };
  if (llvm::none_of(known, isNews))
    return quantity.any();
  auto subject = [&](Constraints &all) { return all.exprOf(quantity); };
  return fit(ask(refinementsLeft, use.user, use.outcome, subject), quantity);
}

void cbm::addValueBoundsModels(DialectRegistry &registry) {
  affine::registerValueBoundsOpInterfaceExternalModels(registry);
  arith::registerValueBoundsOpInterfaceExternalModels(registry);
  memref::registerValueBoundsOpInterfaceExternalModels(registry);
}
