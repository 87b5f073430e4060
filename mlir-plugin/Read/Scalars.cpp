//===- Scalars.cpp - Reads the scalars that get a slot --------------------===//

#include "Analysis/Control.h"
#include "Read/Reader.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;
using namespace cbm;

void FunctionReader::prepareScalars() {
  findUnspillable();
  size_t values = outline.results + function.op.getNumArguments();
  function.values.reserve(values);
  function.sites.reserve(values);
  function.ops.reserve(2 * values);
  model.reserve(values, 2 * values, 2 * values + outline.operands);
}

/// Whether a use only says how often a loop runs.
static bool isLoopBound(OpOperand &use) {
  auto loop = dyn_cast<scf::ForOp>(use.getOwner());
  return loop && use.getOperandNumber() < loop.getNumControlOperands();
}

/// An affine operation's indices must stay what they are: a load in a loop is
/// neither a dimension nor a symbol. And the counter of a constant-bounded loop
/// is no value of the program that the loop stands for.
void FunctionReader::findUnspillable() {
  SmallVector<Operation *> pending;
  DenseSet<Value> bounds, seen;
  for (Operation *op : outline.indexing) {
    if (isa<affine::AffineDialect>(op->getDialect()))
      pending.push_back(op);
    auto loop = dyn_cast<LoopLikeOpInterface>(op);
    if (!isCountedLoop(op) || !loop.getStaticTripCount())
      continue;
    unspillable.insert(*loop.getSingleInductionVar());
    for (Value bound : op->getOperands())
      if (matchPattern(bound, m_Constant()) && bounds.insert(bound).second &&
          llvm::all_of(bound.getUses(), isLoopBound))
        unspillable.insert(bound);
  }
  while (!pending.empty()) {
    Operation *op = pending.pop_back_val();
    // A symbol may be the size of a buffer, which comes from further indices.
    bool readsSizes = !isa_and_nonnull<affine::AffineDialect>(op->getDialect());
    for (Value operand : op->getOperands())
      if ((operand.getType().isIndex() || (readsSizes && isBuffer(operand))) &&
          seen.insert(operand).second) {
        unspillable.insert(operand);
        if (Operation *source = operand.getDefiningOp())
          pending.push_back(source);
      }
  }
}

static const std::optional<core::Site> &scalarSite(ModuleReader &module,
                                                   Type type) {
  auto [entry, isNew] = module.scalarSites.try_emplace(type);
  if (!isNew || !type.isIntOrIndexOrFloat())
    return entry->second;
  Storage storage = module.sizes.ofElement(type);
  if (module.options.packed)
    storage.alignment = 1;
  if (storage.size)
    entry->second = module.siteOf(storage, /*scoped=*/true);
  return entry->second;
}

/// 0 if there are many, each of which would miss the cache.
static uint32_t countFewUses(Value value) {
  constexpr uint32_t few = 8;
  uint32_t count = 0;
  for (auto use = value.use_begin(); use != value.use_end(); ++use)
    if (++count > few)
      return 0;
  return count;
}

/// The allocations come before the stores, as the core's direct path wants.
void FunctionReader::spill(ValueRange values, Operation *anchor) {
  if (!module.options.scalars)
    return;
  uint32_t first = function.values.size();
  for (Value value : values) {
    if (unspillable.contains(value))
      continue;
    if (const auto &site = scalarSite(module, value.getType())) {
      uint32_t slot = addValue(value);
      if (!value.use_empty())
        scalars[value] = {slot, countFewUses(value)};
      addSite({value, nullptr, nullptr, slot}, *site);
    }
  }
  for (uint32_t slot = first; slot < function.values.size(); ++slot)
    access(slot);
  endOp(anchor, OpOrigin::Stores);
}

/// The loads are an operation of their own, so a result may take the slot of an
/// operand that dies.
void FunctionReader::reload(Operation *user, ArrayRef<Value> captured) {
  if (!module.options.scalars)
    return;
  auto load = [&](Value value) {
    auto found = scalars.find(value);
    if (found == scalars.end())
      return;
    access(found->second.slot);
    if (found->second.uses && --found->second.uses == 0)
      scalars.erase(found);
  };
  llvm::for_each(user->getOperands(), load);
  llvm::for_each(captured, load);
  endOp(user, OpOrigin::Loads);
}
