//===- Calls.cpp - Who calls whom among a module's functions --------------===//

#include "Support/Calls.h"

#include "Support/Linkage.h"

using namespace mlir;
using namespace cbm;

static func::FuncOp lookUpCallee(func::CallOp call,
                                 const SymbolTable &symbols) {
  auto callee = symbols.lookup<func::FuncOp>(call.getCalleeAttr().getAttr());
  return callee && !mayBeReplaced(callee) ? callee : nullptr;
}

Calls::Calls(ModuleOp module) {
  SymbolTable symbols(module);
  SmallVector<Operation *> functions;
  for (auto function : module.getOps<func::FuncOp>()) {
    if (!function.isExternal())
      functions.push_back(function);
    function.walk([&](func::CallOp call) {
      func::FuncOp callee = lookUpCallee(call, symbols);
      if (callee && !callee.isExternal() &&
          SymbolTable::getNearestSymbolTable(call) == module) {
        callees[call] = callee;
        callers[callee].push_back(call);
      }
    });
  }

  for (func::FuncOp callee : findCallees(functions, symbols))
    if (!callee.isExternal())
      calleesFirst.push_back(callee);
  EntryPoints entries(module);
  for (Operation *function : functions) {
    if (!callers.contains(function))
      calleesFirst.push_back(cast<func::FuncOp>(function));
    else if (!entries.contains(function))
      closed.insert(function);
  }
}

ArrayRef<func::CallOp> Calls::callsOf(Operation *function) const {
  auto found = callers.find(function);
  return found == callers.end() ? ArrayRef<func::CallOp>() : found->second;
}

SmallVector<func::FuncOp> cbm::findCallees(ArrayRef<Operation *> roots,
                                           const SymbolTable &symbols) {
  struct Visit {
    func::FuncOp function;
    bool isFinished;
  };
  SmallVector<Visit> stack;
  auto pushCallees = [&](Operation *caller) {
    caller->walk<WalkOrder::PreOrder>([&](Operation *op) {
      if (auto call = dyn_cast<func::CallOp>(op))
        if (func::FuncOp callee = lookUpCallee(call, symbols))
          stack.push_back({callee, false});
      // Names in a nested module are its own.
      return op->hasTrait<OpTrait::SymbolTable>() ? WalkResult::skip()
                                                  : WalkResult::advance();
    });
  };
  llvm::for_each(roots, pushCallees);

  SmallVector<func::FuncOp> order;
  DenseSet<Operation *> seen;
  while (!stack.empty()) {
    auto [function, isFinished] = stack.pop_back_val();
    if (isFinished) {
      order.push_back(function);
    } else if (seen.insert(function).second) {
      stack.push_back({function, true});
      pushCallees(function);
    }
  }
  return order;
}
