//===- Linear.cpp - Indices as sums of multiples of other indices ---------===//

#include "Read/Linear.h"
#include "Bounds/Arithmetic.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"

using namespace mlir;
using namespace cbm;

static constexpr unsigned kMostDepth = 6;

/// Such a number, plus the product of two more, fits in 64 bits.
static bool isModest(int64_t number) { return llvm::isInt<32>(number); }

Linear::Linear(int64_t constant)
    : constant(constant), isLost(!isModest(constant)) {}

Linear Linear::plus(const Linear &other, int64_t times) const {
  Linear sum = *this;
  sum.isLost |= other.isLost || !isModest(times);
  if (sum.isLost)
    return sum;
  auto add = [&](int64_t &number, int64_t more) {
    number += more * times;
    sum.isLost |= !isModest(number);
  };
  add(sum.constant, other.constant);
  for (const auto &term : other.terms) {
    auto *same = llvm::find_if(
        sum.terms, [&](const auto &each) { return each.first == term.first; });
    if (same == sum.terms.end())
      same = &sum.terms.emplace_back(term.first, 0);
    add(same->second, term.second);
    if (same->second == 0)
      sum.terms.erase(same);
  }
  return sum;
}

int64_t Linear::coefficientOf(Value value) const {
  for (auto [term, coefficient] : terms)
    if (term == value)
      return coefficient;
  return 0;
}

Linear Linear::replaced(Value value, const Linear &by) const {
  return plus(by.plus(Linear(value), -1), coefficientOf(value));
}

std::optional<int64_t> Linear::above(const Linear &other) const {
  Linear difference = plus(other, -1);
  if (difference.isLost || !difference.terms.empty())
    return std::nullopt;
  return difference.constant;
}

static std::optional<Linear> multiply(const Linear &a, const Linear &b) {
  if (std::optional<int64_t> factor = b.above(Linear()))
    return Linear().plus(a, *factor);
  if (std::optional<int64_t> factor = a.above(Linear()))
    return Linear().plus(b, *factor);
  return std::nullopt;
}

/// Null unless `expr` is a dimension or a symbol.
static Value operandOf(AffineExpr expr, const Limits &limits) {
  if (auto dim = dyn_cast<AffineDimExpr>(expr))
    return limits.operands[dim.getPosition()];
  if (auto symbol = dyn_cast<AffineSymbolExpr>(expr))
    return limits.operands[limits.map.getNumDims() + symbol.getPosition()];
  return nullptr;
}

std::optional<Linear> LinearReader::read(AffineExpr expr, const Limits &limits,
                                         unsigned depth) {
  if (Value operand = operandOf(expr, limits))
    return read(operand, depth + 1);
  if (auto constant = dyn_cast<AffineConstantExpr>(expr))
    return Linear(constant.getValue());
  auto binary = cast<AffineBinaryOpExpr>(expr);
  std::optional<Linear> left = read(binary.getLHS(), limits, depth);
  std::optional<Linear> right = read(binary.getRHS(), limits, depth);
  if (left && right && expr.getKind() == AffineExprKind::Add)
    return left->plus(*right);
  if (left && right && expr.getKind() == AffineExprKind::Mul)
    return multiply(*left, *right);
  return std::nullopt;
}

std::optional<Linear> LinearReader::read(const Limits &limits, unsigned result,
                                         unsigned depth) {
  return read(limits.map.getResult(result), limits, depth);
}

Linear LinearReader::read(OpFoldResult index, unsigned depth) {
  auto value = dyn_cast<Value>(index);
  // In any other type, a sum may wrap.
  if (value && !value.getType().isIndex())
    return Linear(value);
  if (std::optional<int64_t> constant = sizes.evaluate(index);
      constant || !value)
    return Linear(constant.value_or(INT64_MAX));
  Linear term(value);
  if (depth >= kMostDepth)
    return term;
  if (auto apply = value.getDefiningOp<affine::AffineApplyOp>())
    return read({apply.getAffineMap(), apply.getOperands()}, 0, depth)
        .value_or(term);
  std::optional<Binary> binary = matchBinary(value);
  if (!binary || binary->kind > Binary::Mul)
    return term;
  Linear left = read(binary->left, depth + 1);
  Linear right = read(binary->right, depth + 1);
  if (binary->kind == Binary::Mul)
    return multiply(left, right).value_or(term);
  return left.plus(right, binary->kind == Binary::Add ? 1 : -1);
}

std::optional<Least> LinearReader::readLeast(const Limits &limits,
                                             unsigned depth) {
  Least least;
  for (AffineExpr expr : limits.map.getResults()) {
    if (Value operand = operandOf(expr, limits))
      least.append(readLeast(operand, depth + 1));
    else if (std::optional<Linear> one = read(expr, limits, depth))
      least.push_back(*one);
    else
      return std::nullopt;
  }
  return least;
}

Least LinearReader::readLeast(OpFoldResult index, unsigned depth) {
  Least plain = {read(index, depth)};
  auto value = dyn_cast<Value>(index);
  if (!value || !value.getType().isIndex() || depth >= kMostDepth ||
      plain[0].above(Linear()) ||
      llvm::any_of(wholes, [&](const Linear &whole) {
        return whole.coefficientOf(value) != 0;
      }))
    return plain;
  if (auto min = value.getDefiningOp<affine::AffineMinOp>())
    return readLeast({min.getAffineMap(), min.getOperands()}, depth)
        .value_or(plain);
  std::optional<Binary> binary = matchBinary(value);
  if (!binary ||
      !llvm::is_contained(
          {Binary::MinS, Binary::MinU, Binary::Add, Binary::Sub}, binary->kind))
    return plain;
  Least left = readLeast(binary->left, depth + 1);
  if (binary->isExtremum()) {
    left.append(readLeast(binary->right, depth + 1));
    return left;
  }
  Linear right = read(binary->right, depth + 1);
  for (Linear &each : left)
    each = each.plus(right, binary->kind == Binary::Add ? 1 : -1);
  return left;
}
