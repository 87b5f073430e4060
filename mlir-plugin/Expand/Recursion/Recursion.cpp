//===- Recursion.cpp - Call cycles, and the fuel that bounds them ---------===//

#include "Expand/Recursion/Recursion.h"

#include "Support/Linkage.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "llvm/ADT/SCCIterator.h"

using namespace mlir;
using namespace cbm;
using Function = Recursion::Function;

template <>
struct llvm::GraphTraits<Function *> {
  using NodeRef = Function *;
  using ChildIteratorType = Function **;
  static NodeRef getEntryNode(NodeRef node) { return node; }
  static Function **child_begin(NodeRef node) {
    return node->successors.begin();
  }
  static Function **child_end(NodeRef node) { return node->successors.end(); }
};

std::optional<uint64_t> cbm::fuelOf(Operation *call) {
  auto fuel =
      dyn_cast_if_present<IntegerAttr>(call->getDiscardableAttr(kFuelAttr));
  if (!fuel || fuel.getType().isInteger(1) ||
      (!fuel.getType().isUnsignedInteger() && fuel.getValue().isNegative()))
    return std::nullopt;
  return fuel.getValue().getLimitedValue();
}

LogicalResult cbm::verifyFuel(Operation *root, bool &found) {
  bool valid = true;
  root->walk([&](Operation *op) {
    Attribute fuel = op->getDiscardableAttr(kFuelAttr);
    if (!fuel)
      return;
    found = true;
    if (isa<func::CallOp>(op) && fuelOf(op))
      return;
    valid = false;
    InFlightDiagnostic error = emitError(op->getLoc()) << "'" << kFuelAttr;
    if (isa<func::CallOp>(op))
      error << "' must be an integer that is not negative, but is " << fuel;
    else
      error << "' belongs on a 'func.call', not on '" << op->getName() << "'";
  });
  return success(valid);
}

Recursion::Recursion(Operation *root) {
  EntryPoints entries(root);
  root->walk<WalkOrder::PreOrder>([&](FunctionOpInterface op) {
    if (!op.isExternal()) {
      byOp[op] = &functions.emplace_back();
      functions.back().op = op;
      functions.back().isEntry = entries.contains(op);
    }
    return WalkResult::skip();
  });
  addCallsAndNames(root);
  auto cycles = findCycles([](Function &, Call call) { return call.callee; });
  for (Function &function : functions)
    function.cycle = cycles.lookup(&function);
  findWhatRunsWithoutFuel();
}

void Recursion::addCallsAndNames(Operation *root) {
  SymbolTableCollection symbols;
  root->walk([&](Operation *op) {
    auto resolve = [&](SymbolRefAttr name) {
      return byOp.lookup(symbols.lookupNearestSymbolFrom(op, name));
    };
    SymbolRefAttr called;
    if (auto call = dyn_cast<CallOpInterface>(op)) {
      called = dyn_cast<SymbolRefAttr>(call.getCallableForCallee());
      Function *callee = called ? resolve(called) : nullptr;
      Function *caller =
          byOp.lookup(op->getParentOfType<FunctionOpInterface>());
      if (caller && (callee || !called))
        caller->calls.push_back({op, callee});
    }
    op->getAttrDictionary().walk<WalkOrder::PreOrder>([&](SymbolRefAttr name) {
      if (Function *named = name == called ? nullptr : resolve(name))
        named->isAddressTaken = true;
      return WalkResult::skip();
    });
  });
}

DenseMap<Function *, unsigned>
Recursion::findCycles(function_ref<bool(Function &, Call)> follows) {
  Function entry, anyAddress;
  for (Function &function : functions) {
    entry.successors.push_back(&function);
    if (function.isAddressTaken)
      anyAddress.successors.push_back(&function);
    function.successors.clear();
    for (Call call : function.calls)
      if (follows(function, call))
        function.successors.push_back(call.callee ? call.callee : &anyAddress);
  }

  DenseMap<Function *, unsigned> numbers;
  unsigned cycles = 0;
  for (auto scc = llvm::scc_begin(&entry); !scc.isAtEnd(); ++scc) {
    if (!scc.hasCycle())
      continue;
    ++cycles;
    for (Function *function : *scc)
      numbers[function == &anyAddress ? nullptr : function] = cycles;
  }
  return numbers;
}

void Recursion::findWhatRunsWithoutFuel() {
  SmallVector<Function *> worklist;
  auto reach = [&](Function *function) {
    if (!std::exchange(function->runsWithoutFuel, true))
      worklist.push_back(function);
  };

  DenseSet<unsigned> enteredWithFuel;
  for (Function &caller : functions)
    for (auto [op, callee] : caller.calls) {
      if (!callee || callee->cycle == 0 || callee->cycle == caller.cycle)
        continue;
      if (fuelOf(op))
        enteredWithFuel.insert(callee->cycle);
      else
        reach(callee);
    }
  for (Function &function : functions)
    if (function.isEntry || !enteredWithFuel.contains(function.cycle))
      reach(&function);

  while (!worklist.empty())
    for (auto [op, callee] : worklist.pop_back_val()->calls)
      if (callee && !fuelOf(op))
        reach(callee);
}

SmallVector<std::pair<Function *, Recursion::Call>>
Recursion::findUnboundedCalls() {
  auto hasNoFuel = [](Function &caller, Call call) {
    return caller.runsWithoutFuel && call.callee && !fuelOf(call.op);
  };
  auto direct = findCycles(hasNoFuel);
  // Fuel does not follow an indirect call.
  auto any = findCycles([](Function &, Call) { return true; });

  SmallVector<std::pair<Function *, Call>> unbounded;
  for (Function &caller : functions)
    for (Call call : caller.calls) {
      auto &cycles = call.callee ? direct : any;
      unsigned cycle = cycles.lookup(&caller);
      if (cycle != 0 && cycle == cycles.lookup(call.callee) &&
          (!call.callee || hasNoFuel(caller, call)))
        unbounded.emplace_back(&caller, call);
    }
  return unbounded;
}
