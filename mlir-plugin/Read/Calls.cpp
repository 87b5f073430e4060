//===- Calls.cpp - What a call does to the buffers it is given ------------===//

#include "Read/Reader.h"
#include "Support/Linkage.h"

using namespace mlir;
using namespace cbm;

/// The `llvm.align` of one argument or result, among the attributes of all.
static uint64_t alignmentIn(ArrayAttr all, unsigned index) {
  auto attrs = all && index < all.size() ? dyn_cast<DictionaryAttr>(all[index])
                                         : nullptr;
  auto stated = attrs ? attrs.getAs<IntegerAttr>("llvm.align") : nullptr;
  return stated ? stated.getValue().getLimitedValue() : 1;
}

void FunctionReader::addCall(func::CallOp call) {
  auto callee = module.symbols.lookup<func::FuncOp>(call.getCallee());
  if (!callee || (opaque && SymbolTable::getNearestSymbolTable(call) !=
                                module.symbols.getOp()))
    return escapeThrough(call, "whose callee is not in the module");

  auto noteAlignments = [&](ValueRange values, ArrayAttr own, ArrayAttr other) {
    for (auto [index, value] : llvm::enumerate(values))
      if (isBuffer(value))
        rely(value,
             std::max(alignmentIn(own, index), alignmentIn(other, index)),
             /*onMalloc=*/false);
  };
  noteAlignments(call.getOperands(), call.getArgAttrsAttr(),
                 callee.getArgAttrsAttr());
  noteAlignments(call.getResults(), call.getResAttrsAttr(),
                 callee.getResAttrsAttr());
  // Either body of a weak function may run.
  if (!callee.isExternal())
    addBody(call, callee);
  if (callee.isExternal() || mayBeReplaced(callee))
    addUnseenBody(call, callee);
}

void FunctionReader::addBody(func::CallOp call, func::FuncOp callee) {
  uint32_t target = module.functionIds.lookup(callee);
  function.calls.emplace_back(call, target);
  module.result.functions[target].model.concurrent |= opaque != nullptr;
  bool isWeak = mayBeReplaced(callee);
  model.addEffect(Kind::Call, target);
  for (Value argument : buffersIn(call.getOperands())) {
    add(Kind::Argument, argument);
    if (tentative)
      add(Kind::Tentative, argument);
    if (isWeak)
      add(Kind::Pin, argument);
  }
  for (Value result : buffersIn(call.getResults())) {
    if (!isWeak) {
      add(Kind::Result, result);
      continue;
    }
    // The real result is assigned as an external function's is.
    model.addEffect(Kind::Result, model.addValue());
    function.values.push_back(result);
  }
}

void FunctionReader::addUnseenBody(func::CallOp call, func::FuncOp callee) {
  for (OpOperand &use : call->getOpOperands()) {
    Value argument = use.get();
    if (!isBuffer(argument))
      continue;
    add(Kind::Access, argument);
    rely(argument, 1, /*onMalloc=*/true);
    if (useByCall(use, callee) == BufferUse::Accesses)
      continue;
    add(Kind::Keep, argument);
    for (Value result : buffersIn(call.getResults()))
      model.addEffect(Kind::Flow, pointer(result), pointer(argument));
  }
  for (Value result : buffersIn(call.getResults()))
    add(Kind::Foreign, result);
}
