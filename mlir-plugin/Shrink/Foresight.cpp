//===- Foresight.cpp - Constants that fusion would show to LLVM -----------===//

#include "Shrink/Foresight.h"
#include "Dialects/Movable.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;
using namespace cbm;

/// For a value that is now the one and now the other.
static Foreseen either(Foreseen a, Foreseen b) {
  return a == b ? a : Foreseen::Sometimes;
}

/// A scalar from outside the body may become a constant at any time.
static Foreseen of(const DenseMap<Value, Foreseen> &values, Value value) {
  return values.lookup_or(value, Foreseen::Always);
}

Foreseen Foresight::ofElements(Value view, bool seesThrough) const {
  if (std::optional<unsigned> local = memory.localOf(view))
    return seesThrough ? contents[*local].value_or(Foreseen::Never)
                       : Foreseen::Never;
  return memory.classOf(view) ? Foreseen::Never : Foreseen::Always;
}

Foresight::Values Foresight::evaluate(const Nest &nest,
                                      bool seesThrough) const {
  Values values;
  for (const NestOperand &read : nest.reads) {
    values[read.view] = ofElements(read.view, seesThrough);
    for (Value argument : read.arguments)
      values[argument] = ofElements(read.view, seesThrough);
  }
  nest.body->walk([&](Operation *op) {
    // An operation that picks gives one of its choices, and any other is known
    // no more often than each of its operands.
    bool isSelect = isa<arith::SelectOp>(op);
    SmallVector<Value> choices;
    if (isSelect)
      llvm::append_range(choices, op->getOperands().drop_front());
    for (Region &region : op->getRegions())
      for (Block &block : region)
        llvm::append_range(choices, block.back().getOperands());
    Foreseen result = Foreseen::Always;
    for (Value operand :
         op->getOperands().take_front(isSelect ? 1 : op->getNumOperands()))
      result = std::min(result, of(values, operand));
    if (!choices.empty()) {
      Foreseen chosen = of(values, choices.front());
      for (Value choice : choices)
        chosen = either(chosen, of(values, choice));
      result = std::min(chosen, std::max(result, Foreseen::Sometimes));
    }
    for (Value value : op->getResults())
      values[value] = result;
  });
  return values;
}

Foreseen Foresight::revealedTo(const Nest &nest) const {
  SmallVector<Value> operands;
  if (nest.body)
    nest.body->walk([&](Operation *op) {
      if (roundingOf(op) == Rounding::ByLibrary)
        llvm::append_range(operands, op->getOperands());
    });
  if (operands.empty())
    return Foreseen::Never;
  Values before = evaluate(nest, false), after = evaluate(nest, true);
  Foreseen revealed = Foreseen::Never;
  for (Value operand : operands) {
    if (of(after, operand) > of(before, operand))
      revealed = std::max(revealed, of(after, operand));
    // One that is made of counters is a constant for a reader of one element.
    else if (before.lookup_or(operand, Foreseen::Never) == Foreseen::Always &&
             !matchPattern(operand, m_Constant()))
      revealed = std::max(revealed, Foreseen::Sometimes);
  }
  return revealed;
}

void Foresight::note(const Nest &nest, const shrink::Op &op) {
  bool isSeen = !llvm::is_contained(
      {shrink::Work::Opaque, shrink::Work::Sealed, shrink::Work::Source},
      nest.work);
  Values values = isSeen && nest.body ? evaluate(nest, true) : Values();
  int64_t points = 1;
  for (auto [trips, reduces] : llvm::zip(nest.loops, nest.reduces))
    points = llvm::SaturatingMultiply<uint64_t>(points, reduces ? 1 : trips);

  for (auto [index, write] : llvm::enumerate(op.writes)) {
    if (size_t(write.buffer) >= contents.size())
      continue;
    Foreseen made = Foreseen::Never;
    if (isSeen)
      made = nest.body ? of(values, nest.body->back().getOperand(index))
                       : ofElements(nest.reads[0].view, true);
    // A sum of some constants and some data is data.
    if (made == Foreseen::Sometimes && llvm::is_contained(nest.reduces, true))
      made = Foreseen::Never;
    memref::AllocOp alloc = memory.locals()[write.buffer].alloc;
    std::optional<Foreseen> &held = contents[write.buffer];
    bool isPartial = isSeen && points < alloc.getType().getNumElements();
    held = isPartial ? either(held.value_or(made), made) : made;
  }
}
