//===- Foresight.cpp - Constants that fusion would show to LLVM -----------===//

#include "Shrink/Foresight.h"
#include "Dialects/Movable.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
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

/// Whether `read` takes so few elements that LLVM could follow each from its
/// store, or from a global's first value.
static bool takesFew(const Nest &nest, const NestOperand &read) {
  constexpr uint64_t few = 64;
  auto type = cast<MemRefType>(read.view.getType());
  if (!read.map)
    return !type.hasStaticShape() || uint64_t(type.getNumElements()) <= few;
  uint64_t points = 1;
  for (auto [loop, trips] : llvm::enumerate(nest.loops))
    if (read.map.isFunctionOfDim(loop))
      points = llvm::SaturatingMultiply<uint64_t>(points, trips);
  return points <= few;
}

static bool comesFromOutsideModule(Value view) {
  while (Value source = viewSource(view))
    view = source;
  auto function = dyn_cast<func::FuncOp>(view.getParentBlock()->getParentOp());
  return function && function.isPublic() &&
         llvm::is_contained(function.getArguments(), view);
}

static bool callsOutsideModule(Operation *op) {
  auto call = dyn_cast<func::CallOp>(op);
  auto callee = call ? SymbolTable::lookupNearestSymbolFrom<func::FuncOp>(
                           call, call.getCalleeAttr())
                     : nullptr;
  return callee && callee.isExternal();
}

Foreseen Foresight::ofElements(const Nest &nest, const NestOperand &read,
                               bool seesThrough) const {
  Foreseen unseen = takesFew(nest, read) ? Foreseen::Perhaps : Foreseen::Never;
  std::optional<unsigned> local = memory.localOf(read.view);
  if (!local)
    return !memory.classOf(read.view)          ? Foreseen::Always
           : comesFromOutsideModule(read.view) ? Foreseen::Never
                                               : unseen;
  Foreseen written = isUnseen[*local] ? unseen : Foreseen::Never;
  return seesThrough ? std::max(written, contents[*local].value_or(written))
                     : written;
}

Foresight::Values Foresight::evaluate(const Nest &nest,
                                      bool seesThrough) const {
  Values values;
  for (const NestOperand &read : nest.reads) {
    Foreseen elements = ofElements(nest, read, seesThrough);
    if (!read.map)
      values[read.view] = elements;
    for (Value argument : read.arguments)
      values[argument] = elements;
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
      if (callsLibrary(op))
        llvm::append_range(operands, op->getOperands());
    });
  if (operands.empty())
    return Foreseen::Never;
  Values before = evaluate(nest, false), after = evaluate(nest, true);
  Foreseen revealed = Foreseen::Never;
  for (Value operand : operands) {
    if (of(after, operand) > of(before, operand))
      revealed = std::max(revealed, of(after, operand) == Foreseen::Sometimes
                                        ? Foreseen::Sometimes
                                        : Foreseen::Always);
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
                       : ofElements(nest, nest.reads[0], true);
    // A sum of some constants and some data is data.
    if (made != Foreseen::Always && llvm::is_contained(nest.reduces, true))
      made = Foreseen::Never;
    memref::AllocOp alloc = memory.locals()[write.buffer].alloc;
    std::optional<Foreseen> &held = contents[write.buffer];
    bool isPartial = isSeen && points < alloc.getType().getNumElements();
    held = isPartial ? either(held.value_or(made), made) : made;
    if (!isPartial)
      isUnseen[write.buffer] =
          nest.work == shrink::Work::Opaque && !callsOutsideModule(nest.op);
  }
}
