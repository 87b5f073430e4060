//===- Differences.cpp - The cases of one value less another --------------===//

#include "Bounds/Differences.h"

#include "Bounds/Arithmetic.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"

using namespace mlir;
using namespace cbm;
using Cases = std::optional<SmallVector<Case, 2>>;

static Case subtract(const Source &source, Value less) {
  MLIRContext *context = less.getContext();
  AffineExpr difference =
      getAffineSymbolExpr(0, context) - getAffineSymbolExpr(1, context);
  return {{AffineMap::get(0, 2, difference), {source.value, less}},
          source.user,
          source.outcome};
}

/// Whether both are arguments of one block, or results of one operation.
static bool areSiblings(Value a, Value b) {
  return a.getDefiningOp() == b.getDefiningOp() &&
         a.getParentBlock() == b.getParentBlock();
}

/// Siblings get their values together, from the same source.
static Cases splitBoth(Value value, Value less, const Calls &calls) {
  auto values = findSources(value, calls), others = findSources(less, calls);
  if (!values || !others)
    return std::nullopt;
  SmallVector<Case, 2> cases;
  for (auto [source, other] : llvm::zip_equal(*values, *others))
    cases.push_back(subtract(source, other.value));
  return cases;
}

/// Whether `other` is at each source of `join` what it is after the join. In
/// another function, even the same name would be another call's value.
static bool isSteady(Value other, Value join, DominanceInfo &dominance) {
  Block *block = join.getParentBlock();
  Operation *op = join.getDefiningOp();
  if (!op && !block->isEntryBlock())
    return other.getParentBlock() != block &&
           dominance.properlyDominates(other, &block->front());
  op = op ? op : block->getParentOp();
  return !isa<func::FuncOp, func::CallOp>(op) &&
         dominance.properlyDominates(other, op);
}

static Cases splitFirst(Value value, Value less, const Calls &calls,
                        DominanceInfo &dominance) {
  if (!isSteady(less, value, dominance))
    return std::nullopt;
  SmallVector<Case, 2> cases;
  Operation *op = value.getDefiningOp();
  if (auto sources = findSources(value, calls)) {
    for (const Source &source : *sources)
      cases.push_back(subtract(source, less));
  } else if (auto binary = matchBinary(value); binary && binary->isExtremum()) {
    for (Value operand : {binary->left, binary->right})
      cases.push_back(subtract({operand, op}, less));
  } else if (isa_and_nonnull<affine::AffineMinOp, affine::AffineMaxOp>(op)) {
    AffineMap map = op->getAttrOfType<AffineMapAttr>("map").getValue();
    unsigned symbols = map.getNumSymbols();
    SmallVector<Value, 2> operands(op->getOperands());
    operands.push_back(less);
    for (AffineExpr result : map.getResults()) {
      result = result - getAffineSymbolExpr(symbols, op->getContext());
      cases.push_back(
          {{AffineMap::get(map.getNumDims(), symbols + 1, result), operands},
           op});
    }
  } else {
    return std::nullopt;
  }
  return cases;
}

Cases cbm::splitDifference(Value value, Value less, const Calls &calls,
                           DominanceInfo &dominance) {
  if (areSiblings(value, less))
    return splitBoth(value, less, calls);
  if (Cases cases = splitFirst(value, less, calls, dominance))
    return cases;
  Cases cases = splitFirst(less, value, calls, dominance);
  if (cases)
    for (Case &each : *cases) {
      AffineMap &map = each.expression.map;
      map = AffineMap::get(map.getNumDims(), map.getNumSymbols(),
                           -map.getResult(0));
    }
  return cases;
}
