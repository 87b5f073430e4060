//===- Fuel.cpp - Bounded recursion, as one copy of a function a depth ----===//

#include "Analysis/Control.h"
#include "Expand/Expand.h"
#include "Expand/Recursion/Recursion.h"
#include "Support/Linkage.h"
#include "Support/Trap.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/Support/MathExtras.h"

using namespace mlir;
using namespace cbm;
using Call = Recursion::Call;
using Function = Recursion::Function;

namespace {

/// A function, and how many nested calls of its cycle may still be made, the
/// one to it included. With none, it traps.
using Instance = std::pair<Function *, uint64_t>;

class FuelExpander {
public:
  explicit FuelExpander(ModuleOp module) : recursion(module) {}

  /// Lists the copies that are needed.
  LogicalResult plan(uint64_t maxOps);
  void apply();

private:
  func::FuncOp declare(Instance instance);
  void define(Instance instance, func::FuncOp copy);
  void redirect(Operation *op, std::optional<Instance> target);

  SymbolTable &tableOf(Function *function) {
    return symbols.getSymbolTable(function->op->getParentOp());
  }

  Recursion recursion;
  SymbolTableCollection symbols;
  llvm::MapVector<Instance, func::FuncOp> copies;
};

} // namespace

/// The copy that `call` goes to, if not to the original. `left` is the fuel
/// that the caller has for calls within its cycle.
static std::optional<Instance> targetOf(Function &caller, Call call,
                                        std::optional<uint64_t> left) {
  if (!call.callee || !isa<func::CallOp>(call.op) ||
      mayBeReplaced(call.callee->op))
    return std::nullopt;
  std::optional<uint64_t> fuel = fuelOf(call.op);
  if (left && call.callee->cycle == caller.cycle)
    fuel = std::min(*left, fuel.value_or(*left));
  if (!fuel || (call.callee->cycle == 0 && *fuel != 0))
    return std::nullopt;
  return Instance(call.callee, *fuel);
}

LogicalResult FuelExpander::plan(uint64_t maxOps) {
  constexpr uint64_t trapOps = 8;
  DenseMap<Function *, uint64_t> sizes;
  uint64_t total = 0;
  size_t planned = 0;
  auto request = [&](Function &caller, Call call,
                     std::optional<uint64_t> left) {
    if (std::optional<Instance> target = targetOf(caller, call, left))
      copies.try_emplace(*target);
  };

  for (Function &root : recursion.functions)
    for (Call first : root.calls) {
      if (root.runsWithoutFuel)
        request(root, first, std::nullopt);
      for (; planned < copies.size(); ++planned) {
        auto [function, fuel] = copies.begin()[planned].first;
        uint64_t &size = sizes[function];
        size = size != 0 ? size : countOps(function->op);
        total = llvm::SaturatingAdd(total, fuel == 0 ? trapOps : size);
        if (total > maxOps)
          return emitError(first.op->getLoc())
                 << "expanding this recursion would grow the program past "
                    "max-ops="
                 << maxOps << " operations; raise max-ops, or lower "
                 << kFuelAttr;
        if (fuel != 0)
          for (Call call : function->calls)
            request(*function, call, fuel - 1);
      }
    }
  return success();
}

func::FuncOp FuelExpander::declare(Instance instance) {
  auto [function, fuel] = instance;
  auto original = cast<func::FuncOp>(function->op);
  func::FuncOp copy = original.cloneWithoutRegions();
  copy.setName((original.getName() + ".fuel" + Twine(fuel)).str());
  makeInternal(copy);
  tableOf(function).insert(copy, original->getIterator());
  return copy;
}

void FuelExpander::define(Instance instance, func::FuncOp copy) {
  auto [function, fuel] = instance;
  auto original = cast<func::FuncOp>(function->op);
  if (fuel == 0) {
    auto builder = OpBuilder::atBlockEnd(copy.addEntryBlock());
    buildTrap(builder, original.getLoc(), "__cbm_out_of_fuel",
              ("cbm: out of fuel in a call to @" + original.getName()).str(),
              tableOf(function));
    buildUnreachable(builder, original.getLoc());
    return;
  }
  IRMapping mapping;
  original.getBody().cloneInto(&copy.getBody(), mapping);
  for (Call call : function->calls)
    redirect(mapping.lookup(call.op), targetOf(*function, call, fuel - 1));
}

void FuelExpander::redirect(Operation *op, std::optional<Instance> target) {
  if (target)
    cast<func::CallOp>(op).setCallee(copies.lookup(*target).getName());
}

void FuelExpander::apply() {
  for (auto &[instance, copy] : copies)
    copy = declare(instance);
  for (auto &[instance, copy] : copies)
    define(instance, copy);
  for (Function &function : recursion.functions)
    if (function.runsWithoutFuel)
      for (Call call : function.calls)
        redirect(call.op, targetOf(function, call, std::nullopt));
  for (Function &function : recursion.functions)
    if (!function.runsWithoutFuel)
      tableOf(&function).erase(function.op);
}

LogicalResult cbm::expandFuel(ModuleOp module, uint64_t maxOps) {
  bool found = false;
  if (failed(verifyFuel(module, found)))
    return failure();
  if (!found)
    return success();
  FuelExpander expander(module);
  if (failed(expander.plan(maxOps)))
    return failure();
  expander.apply();
  module.walk(
      [](func::CallOp call) { call->removeDiscardableAttr(kFuelAttr); });
  return success();
}
