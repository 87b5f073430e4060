//===- Constants.cpp - Integer values known before the program runs -------===//

#include "Analysis/Constants.h"
#include "Analysis/IndexWidth.h"

#include "mlir/IR/Matchers.h"
#include "mlir/IR/OwningOpRef.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"

using namespace mlir;
using namespace cbm;

static bool isInteger(Type type) { return type.isIntOrIndex(); }

bool cbm::isSelect(Operation *op) {
  return op->getName().getStringRef() == "arith.select";
}

bool cbm::isEvaluable(Operation *op) {
  if (op->getNumRegions() != 0 || op->getNumResults() == 0 ||
      !llvm::all_of(op->getResultTypes(), isInteger))
    return false;
  // Folding is done on a detached copy, and other dialects' folders may look
  // for a parent.
  static constexpr StringLiteral dialects[] = {"arith",  "index",  "affine",
                                               "memref", "tensor", "math"};
  return llvm::is_contained(dialects, op->getName().getDialectNamespace()) &&
         isMemoryEffectFree(op);
}

static ConstantEvaluator::Bits bitsOf(Attribute attribute, Type type) {
  auto integer = dyn_cast_if_present<IntegerAttr>(attribute);
  if (!integer || integer.getType() != type)
    return std::nullopt;
  return integer.getValue();
}

OpFoldResult ConstantEvaluator::fold(OpResult result) {
  Operation *op = result.getOwner();
  if (isSelect(op)) {
    if (Bits condition = known.lookup(op->getOperand(0)))
      return op->getOperand(condition->isZero() ? 2 : 1);
    return {};
  }

  // A shaped operand need not be constant: its shape may be all that matters.
  if (llvm::any_of(op->getOperands(), [&](Value operand) {
        if (isInteger(operand.getType()))
          return !known.lookup(operand);
        return !isa<ShapedType>(operand.getType()) &&
               !matchPattern(operand, m_Constant());
      }))
    return {};

  // A folder may rewrite its operation, for example to look through a cast.
  OwningOpRef<Operation *> scratch(op->clone());
  constexpr unsigned maxRewrites = 64;
  for (unsigned round = 0; round < maxRewrites; ++round) {
    SmallVector<Attribute, 4> operands;
    for (Value operand : scratch.get()->getOperands()) {
      Attribute &attribute = operands.emplace_back();
      if (Bits bits = known.lookup(operand))
        attribute = IntegerAttr::get(operand.getType(), *bits);
      else
        matchPattern(operand, m_Constant(&attribute));
    }
    SmallVector<OpFoldResult, 2> results;
    if (failed(scratch.get()->fold(operands, results)))
      return {};
    if (results.empty())
      continue;
    OpFoldResult folded = results[result.getResultNumber()];
    auto same = dyn_cast_if_present<Value>(folded);
    return same && same.getDefiningOp() == scratch.get() ? nullptr : folded;
  }
  return {};
}

unsigned ConstantEvaluator::indexWidthFor(Value value) {
  if (indexWidth == 0)
    indexWidth = indexWidthAt(value.getDefiningOp());
  return indexWidth;
}

ConstantEvaluator::Bits ConstantEvaluator::onTarget(Value value, Bits folded) {
  // No target has fewer, which spares most values the search for the layout.
  constexpr unsigned leastWidth = 16;
  if (!folded)
    return folded;
  Operation *op = value.getDefiningOp();
  unsigned needed =
      value.getType().isIndex() ? folded->getSignificantBits() : 0;
  for (Value operand : op->getOperands())
    if (Bits bits =
            operand.getType().isIndex() ? known.lookup(operand) : Bits();
        bits && !ignoresWidth(op, *bits))
      needed = IndexType::kInternalStorageBitWidth;
  return needed <= leastWidth || needed <= indexWidthFor(value) ? folded
                                                                : Bits();
}

ConstantEvaluator::Bits ConstantEvaluator::evaluateBits(Value value) {
  if (!isInteger(value.getType()))
    return std::nullopt;
  if (auto found = known.find(value); found != known.end())
    return found->second;

  enum class Step { Enter, Fold, Copy };
  struct Frame {
    Value value;
    Step step = Step::Enter;
    Value source = nullptr;
  };
  SmallVector<Frame, 16> stack = {{value}};
  while (!stack.empty()) {
    auto [current, step, source] = stack.pop_back_val();
    if (step == Step::Copy) {
      bind(current, known.lookup(source));
    } else if (step == Step::Fold) {
      OpFoldResult folded = fold(cast<OpResult>(current));
      if (auto same = dyn_cast_if_present<Value>(folded))
        stack.append({{current, Step::Copy, same}, {same}});
      else if (!folded && !spans.empty())
        infer(cast<OpResult>(current));
      else
        bind(current,
             onTarget(current, bitsOf(dyn_cast_if_present<Attribute>(folded),
                                      current.getType())));
    } else if (known.try_emplace(current).second) {
      // It is unknown from here on, which ends a cycle in a graph region.
      Operation *op = current.getDefiningOp();
      Attribute attribute;
      if (op && matchPattern(op, m_Constant(&attribute))) {
        bind(current, onTarget(current, bitsOf(attribute, current.getType())));
      } else if (op && isEvaluable(op)) {
        stack.push_back({current, Step::Fold});
        for (Value operand : op->getOperands())
          if (isInteger(operand.getType()))
            stack.push_back({operand});
      }
    }
  }
  return known.lookup(value);
}

std::optional<int64_t> ConstantEvaluator::evaluate(Value value) {
  Bits bits = evaluateBits(value);
  return bits ? bits->trySExtValue() : std::nullopt;
}

void ConstantEvaluator::forget(ValueRange values) {
  for (Value value : values) {
    known.erase(value);
    spans.erase(value);
  }
}

void ConstantEvaluator::bind(Value value, Bits bits) {
  known[value] = std::move(bits);
  spans.erase(value);
}

void ConstantEvaluator::bind(Value value, Span span) {
  Bits bits = span.range.getConstantValue();
  bind(value, bits);
  if (!bits)
    spans.try_emplace(value, std::move(span));
}

std::optional<Span> ConstantEvaluator::spanOf(Value value) const {
  if (Bits bits = known.lookup(value))
    return Span{Interval::constant(*bits), 0};
  auto found = spans.find(value);
  return found == spans.end() ? std::nullopt : std::optional(found->second);
}

std::optional<Span> ConstantEvaluator::evaluateSpan(Value value) {
  evaluateBits(value);
  return spanOf(value);
}

void ConstantEvaluator::infer(OpResult result) {
  SmallVector<Span, 2> operands;
  for (Value operand : result.getOwner()->getOperands()) {
    std::optional<Span> span = spanOf(operand);
    if (!span)
      return;
    operands.push_back(*span);
  }
  // What constants alone do not fold to, such as a division by zero, is no one
  // value.
  if (llvm::any_of(operands, [](const Span &span) { return span.stride != 0; }))
    if (std::optional<Span> span =
            inferSpan(result, operands, indexWidthFor(result)))
      bind(result, *span);
}

void ConstantEvaluator::assign(ValueRange to, ValueRange from) {
  for (auto [target, source] : llvm::zip_equal(to, from))
    bind(target, evaluateBits(source));
}

void ConstantEvaluator::carry(ValueRange arguments, ValueRange yielded) {
  SmallVector<Bits, 4> next;
  for (auto [argument, source] : llvm::zip_equal(arguments, yielded))
    next.push_back(known.lookup(argument) ? evaluateBits(source) : Bits());
  for (auto [argument, bits] : llvm::zip_equal(arguments, next))
    bind(argument, bits);
}
