//===- Effects.cpp - What an operation does to the buffers it is given ----===//
//
// Interfaces decide wherever they can. An operation that they do not explain
// may keep or free its operands, which therefore stay on the heap.
//
//===----------------------------------------------------------------------===//

#include "Read/Addresses.h"
#include "Read/Reader.h"

#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;

static auto pointersIn(ValueRange values) {
  return llvm::make_filter_range(values, isBuffer);
}

static bool holdsPointers(Value value) {
  return isa<BaseMemRefType>(
      cast<BaseMemRefType>(value.getType()).getElementType());
}

/// Whether a value of this type can be neither a buffer's alias nor a handle to
/// work on it that is still going on.
static bool isPlainData(Type type) {
  return type.isIntOrIndexOrFloat() || isa<VectorType, ComplexType>(type);
}

uint32_t FunctionReader::pointer(Value value) {
  auto [entry, isNew] = pointers.try_emplace(value, function.values.size());
  if (isNew) {
    model.addValue();
    function.values.push_back(value);
  }
  return entry->second;
}

void FunctionReader::add(Kind kind, Value value) {
  if (kind != Kind::Access)
    return model.addEffect(kind, pointer(value));
  // The outermost opaque operation has made all the accesses of those in it.
  if (!opaque)
    access(pointer(value));
}

void FunctionReader::access(uint32_t value) {
  model.addEffect(Kind::Access, value);
  if (tentative)
    model.addEffect(Kind::Tentative, value);
}

void FunctionReader::escape(Value value, const Twine &why) {
  model.addEffect(Kind::Escape, pointer(value), module.reason(why));
}

/// Gives up on an operation's operands and results. `why` follows its name.
void FunctionReader::escapeThrough(Operation *op, const Twine &why) {
  for (Value operand : pointersIn(op->getOperands()))
    escape(operand,
           "it is used by '" + op->getName().getStringRef() + "', " + why);
  for (Value result : pointersIn(op->getResults()))
    add(Kind::Foreign, result);
}

void FunctionReader::endOp(Operation *anchor, OpOrigin::Role role) {
  if (!model.hasOpenOp())
    return;
  model.endOp();
  function.ops.push_back({anchor, role});
}

/// Makes the allocations that were delayed until `op`.
void FunctionReader::prepare(Operation *op) {
  auto found = delayed.find(op);
  if (found == delayed.end())
    return;
  for (Operation *allocation : llvm::to_vector(found->second))
    readAllocation(allocation, op);
  delayed.erase(op);
}

void FunctionReader::readOp(Operation *op) {
  prepare(op);
  llvm::SetVector<Value> captured;
  if (op->getNumRegions())
    getUsedValuesDefinedAbove(op->getRegions(), captured);
  reload(op->getOperands(), captured.getArrayRef(), op);
  if (isa<memref::AllocOp, memref::AllocaOp>(op))
    return delay(op);
  if (op->getNumRegions())
    return readOpaque(op, captured.getArrayRef());
  if (auto found = compared.find(op); found != compared.end())
    for (Value buffer : found->second)
      add(Kind::Access, buffer);
  addEffects(op);
  endOp(op, OpOrigin::Effects);
}

/// Reads an operation whose regions are not modelled, as if it made all their
/// accesses at once.
void FunctionReader::readOpaque(Operation *op, ArrayRef<Value> captured) {
  SmallVector<Value> used(pointersIn(captured));
  llvm::append_range(used, pointersIn(op->getOperands()));
  SmallVector<Operation *> nested;
  op->walk<WalkOrder::PreOrder>([&](Operation *inner) {
    if (auto found = compared.find(inner); found != compared.end())
      llvm::append_range(used, found->second);
    if (inner != op && (inner->getNumRegions() || inner->getNumSuccessors() ||
                        isa<func::CallOp>(inner) ||
                        llvm::any_of(inner->getOperands(), isBuffer) ||
                        llvm::any_of(inner->getResults(), isBuffer)))
      nested.push_back(inner);
  });
  auto accessAll = [&] {
    for (Value value : used)
      add(Kind::Access, value);
  };
  accessAll();
  addEffects(op);
  endOp(op, OpOrigin::Effects);
  if (nested.empty())
    return;

  opaque = op;
  for (Operation *inner : nested) {
    if (isa<memref::AllocOp, memref::AllocaOp>(inner))
      readAllocation(inner, op);
    else
      addEffects(inner);
    endOp(op, OpOrigin::Note);
  }
  opaque = nullptr;
  // Nothing is born or dies between the two, so no code is added there.
  accessAll();
  endOp(op, OpOrigin::Note);
}

void FunctionReader::addEffects(Operation *op) {
  if (auto call = dyn_cast<func::CallOp>(op))
    return addCall(call);
  if (!op->getNumRegions() && llvm::none_of(op->getOperands(), isBuffer) &&
      llvm::none_of(op->getResults(), isBuffer))
    return;

  if (isa<func::ReturnOp>(op) && !opaque) {
    for (Value operand : pointersIn(op->getOperands()))
      add(Kind::Return, operand);
  } else if (auto dealloc = dyn_cast<memref::DeallocOp>(op)) {
    if (opaque)
      escape(dealloc.getMemref(),
             "it is freed inside '" + opaque->getName().getStringRef() + "'");
    else
      add(Kind::Free, dealloc.getMemref());
  } else if (auto load = dyn_cast<memref::LoadOp>(op)) {
    add(Kind::Access, load.getMemRef());
    if (isBuffer(load)) {
      model.addEffect(Kind::Flow, pointer(load), pointer(load.getMemRef()));
      add(Kind::Pin, load);
      add(Kind::Foreign, load);
    }
  } else if (auto store = dyn_cast<memref::StoreOp>(op)) {
    add(Kind::Access, store.getMemRef());
    if (isBuffer(store.getValue()))
      model.addEffect(Kind::Store, pointer(store.getMemRef()),
                      pointer(store.getValue()));
  } else if (isa<memref::ReallocOp>(op)) {
    escapeThrough(op, "which frees it");
    module.skip(op, "memref.realloc is never planned");
  } else if (isa<bufferization::CloneOp>(op)) {
    escapeThrough(op, "which may be folded into an alias of it");
    module.skip(op, "it is a clone with no rank, or with a layout that no "
                    "plain allocation has");
  } else if (isa<memref::DistinctObjectsOp>(op)) {
    escapeThrough(op, "which asserts that it is an allocation of its own");
  } else if (isa<memref::ExtractAlignedPointerAsIndexOp>(op)) {
    addAddress(op);
  } else if (isa<memref::DmaStartOp>(op)) {
    for (Value operand : pointersIn(op->getOperands()))
      add(Kind::Keep, operand);
  } else if (!isa<ShapedDimOpInterface, memref::RankOp, memref::PrefetchOp>(
                 op)) {
    addGeneric(op);
  }
}

/// Whether an external function promises not to keep an argument.
static bool promisesNoCapture(func::CallOp call, func::FuncOp callee,
                              unsigned argument) {
  static constexpr StringLiteral name = "cbm.nocapture";
  return call->hasAttr(name) || callee->hasAttr(name) ||
         callee.getArgAttr(argument, name) ||
         callee.getArgAttr(argument, "llvm.nocapture");
}

void FunctionReader::addCall(func::CallOp call) {
  auto callee = module.symbols.lookup<func::FuncOp>(call.getCallee());
  if (!callee || (opaque && SymbolTable::getNearestSymbolTable(call) !=
                                module.symbols.getOp()))
    return escapeThrough(call, "whose callee is not in the module");

  if (!callee.isExternal()) {
    uint32_t id = module.functionIds.lookup(callee);
    function.calls.emplace_back(call, id);
    module.result.functions[id].model.concurrent |= opaque != nullptr;
    model.addEffect(Kind::Call, id);
    for (Value argument : pointersIn(call.getOperands())) {
      add(Kind::Argument, argument);
      if (tentative)
        add(Kind::Tentative, argument);
    }
    for (Value result : pointersIn(call.getResults()))
      add(Kind::Result, result);
    return;
  }

  for (auto [index, argument] : llvm::enumerate(call.getOperands())) {
    if (!isBuffer(argument))
      continue;
    add(Kind::Access, argument);
    if (promisesNoCapture(call, callee, index))
      continue;
    add(Kind::Keep, argument);
    for (Value result : pointersIn(call.getResults()))
      model.addEffect(Kind::Flow, pointer(result), pointer(argument));
  }
  for (Value result : pointersIn(call.getResults()))
    add(Kind::Foreign, result);
}

void FunctionReader::addAddress(Operation *op) {
  if (module.options.idleAddresses.contains(op))
    return;
  Value buffer = op->getOperand(0), address = op->getResult(0);
  auto tests = opaque ? std::nullopt : findComparisons(address, module.symbols);
  if (tests) {
    module.result.comparedAddresses.push_back(op);
    add(Kind::Pin, buffer);
    for (Operation *test : *tests)
      compared[test].push_back(buffer);
  } else {
    add(Kind::Keep, buffer);
    if (mayOutliveCall(address, module.symbols))
      add(Kind::Publish, buffer);
  }
}

void FunctionReader::addView(Operation *op, ValueRange sources) {
  for (Value result : pointersIn(op->getResults()))
    for (Value source : pointersIn(sources))
      model.addEffect(Kind::Derive, pointer(result), pointer(source));
}

/// Whether an operation's own effects are declared, so that it does not touch
/// its operands after it ends.
static bool declaresEffects(Operation *op) {
  return isa<MemoryEffectOpInterface>(op) ||
         op->hasTrait<OpTrait::HasRecursiveMemoryEffects>();
}

/// Why an operation cannot be trusted with a buffer; empty if it can.
static StringRef findHazard(Operation *op) {
  if (isAsynchronous(op))
    return "which may run asynchronously";
  if (!declaresEffects(op))
    return "whose effects are unknown";
  if (op->hasTrait<OpTrait::IsTerminator>())
    return "which passes it on in an unknown way";
  for (Type type : op->getResultTypes())
    if (!isPlainData(type) && !isa<BaseMemRefType>(type))
      return "whose result may refer to it";
  for (Region &region : op->getRegions())
    for (Block &block : region)
      for (Type type : block.getArgumentTypes())
        if (!isPlainData(type))
          return "which passes it on in an unknown way";
  return {};
}

void FunctionReader::addGeneric(Operation *op) {
  SmallVector<MemoryEffects::EffectInstance> effects;
  if (auto declared = dyn_cast<MemoryEffectOpInterface>(op))
    declared.getEffects(effects);
  auto has = [&](Value value, auto *effect) {
    return llvm::any_of(effects, [&](MemoryEffects::EffectInstance &instance) {
      return instance.getEffect() == effect &&
             (!instance.getValue() || instance.getValue() == value);
    });
  };
  auto isFresh = [&](Value result) {
    return has(result, MemoryEffects::Allocate::get());
  };
  if (llvm::any_of(pointersIn(op->getResults()), isFresh))
    module.skip(op, "only memref.alloc and memref.alloca are planned, not '" +
                        op->getName().getStringRef() + "'");

  if (op->getNumRegions()) {
    for (Region &region : op->getRegions())
      for (Block &block : region)
        for (Value argument : pointersIn(block.getArguments()))
          add(Kind::Foreign, argument);
    // Its regions could run later, with whatever they have captured.
    if (isAsynchronous(op) || !declaresEffects(op))
      visitUsedValuesDefinedAbove(op->getRegions(), [&](OpOperand *use) {
        if (isBuffer(use->get()))
          escape(use->get(), "it is used inside '" +
                                 op->getName().getStringRef() +
                                 "', which may run it at any time");
      });
  }
  if (StringRef hazard = findHazard(op); !hazard.empty())
    return escapeThrough(op, hazard);

  auto operands = llvm::to_vector(pointersIn(op->getOperands()));
  bool isPure = effects.empty() && !op->getNumRegions();
  auto view = dyn_cast<ViewLikeOpInterface>(op);
  // An unranked result is lowered to a stack slot, which a copy of the
  // operation in a loop would take again on every trip.
  if (isPure &&
      ((view && operands.size() == 1 &&
        isa<MemRefType>(view.getViewDest().getType())) ||
       isa<memref::TransposeOp>(op) ||
       (isa<SelectLikeOpInterface>(op) && isBuffer(op->getResult(0)))))
    return addView(op, operands);

  if (!view && llvm::any_of(operands, holdsPointers))
    return escapeThrough(op, "which may copy the pointers in a buffer");
  for (Value operand : operands) {
    if (has(operand, MemoryEffects::Free::get()))
      return escapeThrough(op, "which may free it");
    // All that a pure operation can compute from a buffer is its address.
    if (isPure && !view) {
      add(Kind::Keep, operand);
      add(Kind::Publish, operand);
    } else if (!view || operand != view.getViewSource()) {
      add(Kind::Access, operand);
    }
  }
  for (Value result : pointersIn(op->getResults())) {
    // Running the operation again might not give the same pointer.
    if (view && result == view.getViewDest() &&
        isBuffer(view.getViewSource())) {
      model.addEffect(Kind::Flow, pointer(result),
                      pointer(view.getViewSource()));
    } else {
      add(Kind::Foreign, result);
      for (Value operand : isFresh(result) ? ArrayRef<Value>() : operands)
        model.addEffect(Kind::Flow, pointer(result), pointer(operand));
    }
    add(Kind::Pin, result);
  }
}
