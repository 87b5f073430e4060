//===- Rederive.cpp - Computes views again after their buffer has moved ---===//

#include "Rewrite/Rederive.h"
#include "Dialects/Queries.h"

#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;

void cbm::forEachUse(Operation *op, function_ref<void(OpOperand &)> see) {
  llvm::for_each(op->getOpOperands(), see);
  if (op->getNumRegions())
    visitUsedValuesDefinedAbove(op->getRegions(),
                                [&](OpOperand *use) { see(*use); });
}

std::optional<uint64_t> cbm::findOffset(ArrayRef<core::Displacement> displaced,
                                        uint32_t object) {
  const auto *found = llvm::partition_point(
      displaced, [&](auto &entry) { return entry.object < object; });
  if (found == displaced.end() || found->object != object)
    return std::nullopt;
  return found->offset;
}

void Rederiver::redirect(Operation *op,
                         ArrayRef<core::Displacement> displaced) {
  current.clear();
  forEachUse(op, [&](OpOperand &use) {
    // A move changes no size, and that of a copy in a loop is no affine symbol.
    if (isBuffer(use.get()) && useOf(use) != BufferUse::Inspects)
      use.set(rederive(use.get(), op, displaced));
  });
}

Value Rederiver::rederive(Value value, Operation *user,
                          ArrayRef<core::Displacement> displaced) {
  SmallVector<Value> pending = {value};
  while (!pending.empty()) {
    Value next = pending.back();
    Operation *source = next.getDefiningOp();
    if (current.contains(next)) {
      pending.pop_back();
    } else if (auto root = roots.find(next); root != roots.end()) {
      auto [object, space] = root->second;
      std::optional<uint64_t> offset = findOffset(displaced, object);
      auto type = cast<MemRefType>(next.getType());
      current[next] = offset ? frame.sharedView(space, *offset, type) : next;
    } else if (!derivations.contains(source)) {
      current[next] = next;
    } else {
      size_t before = pending.size();
      for (Value operand : source->getOperands())
        if (isBuffer(operand) && !current.contains(operand))
          pending.push_back(operand);
      if (pending.size() == before)
        copy(source, user);
    }
  }
  return current[value];
}

/// Fills in `current` for a derivation's results, once it has its operands.
void Rederiver::copy(Operation *derivation, Operation *user) {
  SmallVector<Value> operands;
  for (Value operand : derivation->getOperands())
    operands.push_back(current.lookup_or(operand, operand));
  Operation *chosen = derivation;
  if (!llvm::equal(operands, derivation->getOperands())) {
    Operation *&newest = derivations[derivation];
    if (!newest || newest->getBlock() != user->getBlock() ||
        !llvm::equal(operands, newest->getOperands())) {
      newest = OpBuilder(user).clone(*derivation);
      newest->setOperands(operands);
    }
    chosen = newest;
  }
  for (auto [old, fresh] :
       llvm::zip_equal(derivation->getResults(), chosen->getResults()))
    if (isBuffer(old))
      current[old] = fresh;
}
