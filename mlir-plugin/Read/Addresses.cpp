//===- Addresses.cpp - Where a buffer's address goes as an integer --------===//

#include "Read/Addresses.h"
#include "Support/Linkage.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "llvm/ADT/SetVector.h"

using namespace mlir;
using namespace cbm;

static bool isEqualityTest(Operation *op) {
  auto compare = dyn_cast<arith::CmpIOp>(op);
  return compare && (compare.getPredicate() == arith::CmpIPredicate::eq ||
                     compare.getPredicate() == arith::CmpIPredicate::ne);
}

TableUse TableUse::of(OpOperand &use, SymbolTable &symbols) {
  Operation *user = use.getOwner();
  if (isa<memref::DimOp, memref::DeallocOp>(user))
    return {Idle};
  if (auto store = dyn_cast<memref::StoreOp>(user))
    return {&use == &store.getMemrefMutable() ? Store : Other};
  if (isa<memref::LoadOp, memref::CastOp>(user))
    return {isa<memref::LoadOp>(user) ? Load : Cast, user->getResult(0)};
  auto call = dyn_cast<func::CallOp>(user);
  auto callee = call ? symbols.lookup<func::FuncOp>(call.getCallee()) : nullptr;
  if (!callee || callee.isExternal() || mayBeReplaced(callee))
    return {Other};
  return {Call, callee.getArgument(use.getOperandNumber())};
}

/// Whether all that is done with a table is to load entries and test them.
static bool onlyTestsEntries(Value table, SymbolTable &symbols) {
  return llvm::all_of(table.getUses(), [&](OpOperand &use) {
    auto [kind, entry] = TableUse::of(use, symbols);
    return kind == TableUse::Idle ||
           (kind == TableUse::Load &&
            llvm::all_of(entry.getUsers(), isEqualityTest));
  });
}

/// Adds the calls that test the entries of the table that `store` writes to.
/// The table must be made in the store's block, so that no entry survives from
/// one trip of a loop to the next.
static bool findTableReaders(memref::StoreOp store, SymbolTable &symbols,
                             SmallVectorImpl<Operation *> &readers) {
  Operation *table = store.getMemRef().getDefiningOp();
  if (!isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(table) ||
      table->getBlock() != store->getBlock())
    return false;
  SmallVector<Value> views = {store.getMemRef()};
  while (!views.empty()) {
    for (OpOperand &use : views.pop_back_val().getUses()) {
      auto [kind, next] = TableUse::of(use, symbols);
      if (kind == TableUse::Cast)
        views.push_back(next);
      if (llvm::is_contained({TableUse::Cast, TableUse::Idle, TableUse::Store},
                             kind))
        continue;
      Operation *call = use.getOwner();
      if (kind != TableUse::Call || call->getBlock() != store->getBlock() ||
          !onlyTestsEntries(next, symbols))
        return false;
      if (store->isBeforeInBlock(call))
        readers.push_back(call);
    }
  }
  return true;
}

std::optional<SmallVector<Operation *>>
cbm::findComparisons(Value address, SymbolTable &symbols) {
  SmallVector<Operation *> tests;
  for (OpOperand &use : address.getUses()) {
    auto store = dyn_cast<memref::StoreOp>(use.getOwner());
    if (isEqualityTest(use.getOwner()))
      tests.push_back(use.getOwner());
    else if (!store || &use != &store.getValueMutable() ||
             !findTableReaders(store, symbols, tests))
      return std::nullopt;
  }
  return tests;
}

/// Whether an operation can neither store the operand anywhere nor free it.
static bool onlyLooks(OpOperand &use) {
  auto declared = dyn_cast<MemoryEffectOpInterface>(use.getOwner());
  if (!declared)
    return false;
  SmallVector<MemoryEffects::EffectInstance> effects;
  declared.getEffects(effects);
  return llvm::all_of(effects, [&](MemoryEffects::EffectInstance &effect) {
    if (isa<MemoryEffects::Free>(effect.getEffect()))
      return false;
    return !isa<MemoryEffects::Write>(effect.getEffect()) ||
           !effect.getValue() || effect.getEffectValue<OpOperand *>() == &use;
  });
}

bool cbm::mayOutliveCall(Value address, SymbolTable &symbols) {
  llvm::SetVector<Value> carriers;
  carriers.insert(address);
  for (size_t next = 0; next < carriers.size(); ++next) {
    for (OpOperand &use : carriers[next].getUses()) {
      Operation *user = use.getOwner();
      if (auto call = dyn_cast<func::CallOp>(user)) {
        auto callee = symbols.lookup<func::FuncOp>(call.getCallee());
        if (!callee)
          return true;
        if (!callee.isExternal())
          carriers.insert(callee.getArgument(use.getOperandNumber()));
      } else if (user->getNumRegions() ||
                 user->mightHaveTrait<OpTrait::IsTerminator>() ||
                 !onlyLooks(use)) {
        return true;
      } else if (isMemoryEffectFree(user) && !isa<arith::CmpIOp>(user)) {
        carriers.insert_range(user->getResults());
      }
    }
  }
  return false;
}
