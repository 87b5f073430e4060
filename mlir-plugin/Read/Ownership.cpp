//===- Ownership.cpp - Addresses that only decide what to free ------------===//
//
// Follows an address through comparisons, ownership flags and the tables that
// deallocation passes to its helper. Anything else that it reaches is taken to
// matter.
//
//===----------------------------------------------------------------------===//

#include "Read/Ownership.h"
#include "Read/Addresses.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;

namespace {
/// The scalars that depend on an address, and the tables that may hold them.
class Slice {
public:
  Slice(SymbolTable &symbols, const DenseSet<Operation *> &erased,
        const DenseSet<Value> &knownIdle)
      : symbols(symbols), erased(erased), knownIdle(knownIdle) {}

  /// Whether nothing that the program does depends on `address`.
  bool isIdle(Value address) {
    values.insert(address);
    for (size_t next = 0; next < values.size(); ++next) {
      Value value = values[next];
      if (knownIdle.contains(value))
        continue;
      bool isTable = isBuffer(value);
      if (isTable && !followSource(value))
        return false;
      for (OpOperand &use : value.getUses())
        if (!(isTable ? followTable(use) : followScalar(use)))
          return false;
    }
    return true;
  }

  llvm::SetVector<Value> values;

private:
  bool followSource(Value table);
  bool followTable(OpOperand &use);
  bool followScalar(OpOperand &use);
  bool followBranch(scf::IfOp branch);

  SymbolTable &symbols;
  const DenseSet<Operation *> &erased;
  const DenseSet<Value> &knownIdle;
  /// The arguments whose callers' tables are in the slice.
  DenseSet<Value> passed;
};
} // namespace

/// Whether all other names of a table can be found.
bool Slice::followSource(Value table) {
  if (auto cast = table.getDefiningOp<memref::CastOp>()) {
    values.insert(cast.getSource());
    return true;
  }
  return passed.contains(table) ||
         isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(
             table.getDefiningOp());
}

bool Slice::followTable(OpOperand &use) {
  auto [kind, next] = TableUse::of(use, symbols);
  if (next)
    values.insert(next);
  if (kind != TableUse::Call)
    return kind != TableUse::Other;
  // The callee may write what it finds to any table that it is given.
  for (auto [operand, argument] :
       llvm::zip_equal(use.getOwner()->getOperands(),
                       next.getParentBlock()->getArguments()))
    if (isBuffer(operand)) {
      values.insert(operand);
      values.insert(argument);
      passed.insert(argument);
    }
  return true;
}

bool Slice::followScalar(OpOperand &use) {
  Operation *user = use.getOwner();
  if (isa<arith::CmpIOp, arith::AndIOp, arith::OrIOp, arith::XOrIOp>(user)) {
    values.insert(user->getResult(0));
    return true;
  }
  if (auto store = dyn_cast<memref::StoreOp>(user)) {
    values.insert(store.getMemRef());
    return &use == &store.getValueMutable();
  }
  if (auto branch = dyn_cast<scf::IfOp>(user))
    return followBranch(branch);

  Operation *parent =
      isa<scf::YieldOp, scf::ConditionOp>(user) ? user->getParentOp() : user;
  if (!isa<scf::ForOp, scf::WhileOp, scf::IfOp, scf::IndexSwitchOp>(parent))
    return false;
  // A bound or a condition is forwarded nowhere.
  RegionBranchSuccessorMapping forwarded;
  cast<RegionBranchOpInterface>(parent).getSuccessorOperandInputMapping(
      forwarded);
  values.insert_range(forwarded.lookup(&use));
  return forwarded.contains(&use);
}

/// Whether it does not matter which way a branch goes, beyond what this adds to
/// the slice. A load there could be guarded by the branch, so it must be one of
/// a table.
bool Slice::followBranch(scf::IfOp branch) {
  for (Value result : branch.getResults()) {
    if (!result.getType().isInteger(1))
      return false;
    values.insert(result);
  }
  for (Region &region : branch->getRegions())
    for (Operation &op : region.getOps()) {
      if (auto store = dyn_cast<memref::StoreOp>(op))
        values.insert(store.getMemRef());
      else if (auto load = dyn_cast<memref::LoadOp>(op))
        values.insert(load.getMemRef());
      else if (!erased.contains(&op) && !isPure(&op))
        return false;
    }
  return true;
}

DenseSet<Operation *>
cbm::findIdleAddresses(ModuleOp module, const ModelledModule &model,
                       const DenseSet<Operation *> &erased) {
  DenseSet<Operation *> idle;
  SymbolTable symbols(module);
  DenseSet<Value> knownIdle;
  for (Operation *address : model.comparedAddresses) {
    Slice slice(symbols, erased, knownIdle);
    // Only some callers of a function are followed to its arguments.
    auto isInSlice = [&](Value argument) {
      return slice.values.contains(argument) || knownIdle.contains(argument);
    };
    if (!slice.isIdle(address->getResult(0)) ||
        llvm::any_of(address->getParentOfType<func::FuncOp>().getArguments(),
                     isInSlice))
      continue;
    idle.insert(address);
    knownIdle.insert_range(slice.values);
  }
  return idle;
}
