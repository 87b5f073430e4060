//===- Effects.cpp - What an operation does to the buffers it is given ----===//
//
// Dialects/Queries.h says how an operation uses each operand, and this turns
// that into effects. The only operations known here by name are those that the
// model has an effect for: returning, freeing, storing a pointer or taking an
// address.
//
//===----------------------------------------------------------------------===//

#include "Read/Addresses.h"
#include "Read/Coverage.h"
#include "Read/Reader.h"
#include "Read/Transfers.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Transforms/RegionUtils.h"
#include "llvm/Support/SaveAndRestore.h"

using namespace mlir;
using namespace cbm;

static bool holdsPointers(Value value) {
  return isa<BaseMemRefType>(
      cast<BaseMemRefType>(value.getType()).getElementType());
}

uint32_t FunctionReader::pointer(Value value) {
  auto [entry, isNew] = pointers.try_emplace(value, function.values.size());
  if (isNew)
    addValue(value);
  return entry->second;
}

void FunctionReader::add(Kind kind, Value value) {
  if (kind != Kind::Access)
    return model.addEffect(kind, pointer(value));
  // The outermost opaque operation has made all the accesses of those in it.
  if (!opaque)
    access(pointer(value));
}

void FunctionReader::access(uint32_t value, Kind kind) {
  model.addEffect(kind, value);
  if (tentative)
    model.addEffect(Kind::Tentative, value);
}

/// Notes what some code expects of a buffer's alignment.
void FunctionReader::rely(Value value, uint64_t stated, bool onMalloc) {
  stated = llvm::isPowerOf2_64(stated) ? std::min(stated, kMallocAlignment) : 1;
  if (stated > 1 || onMalloc)
    module.reliances.push_back({id, pointer(value), stated, onMalloc});
}

void FunctionReader::escape(Value value, const Twine &why) {
  model.addEffect(Kind::Escape, pointer(value), module.reason(why));
}

/// Gives up on an operation's operands and results. `why` follows its name.
void FunctionReader::escapeThrough(Operation *op, const Twine &why) {
  for (Value operand : buffersIn(op->getOperands()))
    escape(operand,
           "it is used by '" + op->getName().getStringRef() + "', " + why);
  for (Value result : buffersIn(op->getResults()))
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
  reload(op, captured.getArrayRef());
  if (isa<memref::AllocOp, memref::AllocaOp>(op))
    return delay(op);
  if (op->getNumRegions())
    return readOpaque(op, captured.getArrayRef());
  if (auto found = needed.find(op); found != needed.end())
    for (Value buffer : found->second)
      add(Kind::Access, buffer);
  addEffects(op);
  endOp(op, OpOrigin::Effects);
}

/// Reads an operation whose regions are not modelled, as if it made all their
/// accesses at once.
void FunctionReader::readOpaque(Operation *op, ArrayRef<Value> captured) {
  SmallVector<Value> used(buffersIn(captured));
  SmallVector<Operation *> nested;
  llvm::SaveAndRestore outerTentative(tentative);
  op->walk<WalkOrder::PreOrder>([&](Operation *inner) {
    tentative |= module.options.tentative.contains(inner);
    if (auto found = needed.find(inner); found != needed.end())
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
  for (Value value : used)
    if (auto slices = value.getDefiningOp<memref::AllocOp>();
        slices && slices->hasAttr(kTentativeAttr))
      add(Kind::Tentative, value);
  addEffects(op);
  endOp(op, OpOrigin::Effects);
  if (nested.empty())
    return;

  opaque = op;
  DenseSet<Operation *> passing = readJoins(nested);
  for (Operation *inner : nested) {
    if (isa<memref::AllocOp, memref::AllocaOp>(inner))
      readAllocation(inner, op);
    else if (!passing.contains(inner))
      addEffects(inner);
    endOp(op, OpOrigin::Note);
  }
  opaque = nullptr;
  llvm::append_range(used, buffersIn(op->getOperands()));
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
    for (Value operand : buffersIn(op->getOperands()))
      add(Kind::Return, operand);
  } else if (auto dealloc = dyn_cast<memref::DeallocOp>(op)) {
    if (module.options.droppedDeallocs.contains(op))
      return;
    if (opaque)
      escape(dealloc.getMemref(),
             "it is freed inside '" + opaque->getName().getStringRef() + "'");
    else
      add(Kind::Free, dealloc.getMemref());
  } else if (auto load = dyn_cast<memref::LoadOp>(op); load && isBuffer(load)) {
    add(Kind::Access, load.getMemRef());
    model.addEffect(Kind::Flow, pointer(load), pointer(load.getMemRef()));
    add(Kind::Pin, load);
    add(Kind::Foreign, load);
  } else if (auto store = dyn_cast<memref::StoreOp>(op);
             store && isBuffer(store.getValue())) {
    add(Kind::Access, store.getMemRef());
    model.addEffect(Kind::Store, pointer(store.getMemRef()),
                    pointer(store.getValue()));
    rely(store.getValue(), 1, /*onMalloc=*/true);
  } else if (isa<memref::ExtractAlignedPointerAsIndexOp>(op)) {
    addAddress(op);
  } else if (!startsTransfer(op) || !addFinishedTransfer(op)) {
    addUses(op);
  }
}

void FunctionReader::addAddress(Operation *op) {
  if (module.options.idleAddresses.contains(op))
    return;
  Value buffer = op->getOperand(0), address = op->getResult(0);
  auto tests = opaque ? std::nullopt : findComparisons(address, module.symbols);
  if (!tests)
    return addUse(op->getOpOperand(0), mayOutliveCall(address, module.symbols)
                                           ? BufferUse::Publishes
                                           : BufferUse::Keeps);
  module.result.comparedAddresses.push_back(op);
  add(Kind::Pin, buffer);
  for (Operation *test : *tests)
    needed[test].push_back(buffer);
}

/// Holds the buffers and the tag of a transfer until its wait. Returns false if
/// that is not known.
bool FunctionReader::addFinishedTransfer(Operation *start) {
  if (!transferEnds)
    transferEnds = findTransferEnds(function.op, module.sizes);
  SmallVector<Operation *, 1> ends = transferEnds->lookup(start);
  if (ends.empty() ||
      llvm::any_of(buffersIn(start->getOperands()), holdsPointers))
    return false;
  for (Value buffer : buffersIn(start->getOperands())) {
    add(Kind::Access, buffer);
    add(Kind::Pin, buffer);
    rely(buffer, 1, /*onMalloc=*/true);
    for (Operation *end : ends)
      needed[end].push_back(buffer);
  }
  return true;
}

/// Why a use leaves its buffer on the heap; empty if it does not.
static StringRef findHazard(OpOperand &use, BufferUse kind) {
  switch (kind) {
  case BufferUse::Unknown:
    return llvm::all_of(use.getOwner()->getResultTypes(), isPlainData)
               ? "whose effects are unknown"
               : "whose result may refer to it";
  case BufferUse::Forwards:
    return "which passes it on in an unknown way";
  case BufferUse::Frees:
    return "which may free it";
  case BufferUse::Asynchronous:
    return "which may run asynchronously";
  case BufferUse::Inspects:
  case BufferUse::Aliases:
    return {};
  default:
    return holdsPointers(use.get()) ? "which may copy the pointers in a buffer"
                                    : StringRef();
  }
}

/// Whether `op` says that it allocates `result`.
static bool isFresh(Operation *op, Value result) {
  auto declared = dyn_cast<MemoryEffectOpInterface>(op);
  SmallVector<MemoryEffects::EffectInstance> effects;
  if (declared)
    declared.getEffects(effects);
  return llvm::any_of(effects, [&](MemoryEffects::EffectInstance &effect) {
    return isa<MemoryEffects::Allocate>(effect.getEffect()) &&
           (!effect.getValue() || effect.getValue() == result);
  });
}

/// Why an allocation that is no `memref.alloc` stays as it is.
static std::string whyNotPlanned(Operation *op) {
  StringRef name = op->getName().getStringRef();
  // Any other clone has become an allocation and a copy.
  if (name == "bufferization.clone")
    return "it is a clone with no rank, or with a layout that no plain "
           "allocation has";
  if (isa<memref::ReallocOp>(op))
    return "memref.realloc is never planned";
  return ("only memref.alloc and memref.alloca are planned, not '" + name + "'")
      .str();
}

void FunctionReader::addUses(Operation *op) {
  if (llvm::any_of(buffersIn(op->getResults()),
                   [&](Value result) { return isFresh(op, result); }))
    module.skip(op, whyNotPlanned(op));
  for (Region &region : op->getRegions())
    for (Block &block : region)
      for (Value argument : buffersIn(block.getArguments()))
        add(Kind::Foreign, argument);
  if (op->getNumRegions() && timingOf(op) == RegionTiming::AnyTime)
    visitUsedValuesDefinedAbove(op->getRegions(), [&](OpOperand *use) {
      if (isBuffer(use->get()))
        escape(use->get(), "it is used inside '" +
                               op->getName().getStringRef() +
                               "', which may run it at any time");
    });

  SmallVector<std::pair<OpOperand *, BufferUse>, 4> uses;
  for (OpOperand &use : op->getOpOperands()) {
    if (!isBuffer(use.get()))
      continue;
    BufferUse kind = useOf(use);
    if (StringRef hazard = findHazard(use, kind); !hazard.empty())
      return escapeThrough(op, hazard);
    uses.emplace_back(&use, kind);
  }
  SmallVector<Value, 4> operands, aliased;
  for (auto [use, kind] : uses) {
    addUse(*use, kind);
    operands.push_back(use->get());
    if (kind == BufferUse::Aliases)
      aliased.push_back(use->get());
  }
  addResults(op, operands, aliased);
}

/// For a kind of use that is no hazard.
void FunctionReader::addUse(OpOperand &use, BufferUse kind) {
  Operation *op = use.getOwner();
  Value buffer = use.get();
  bool onMalloc = false;
  if (kind == BufferUse::Keeps || kind == BufferUse::Publishes) {
    add(Kind::Keep, buffer);
    if (kind == BufferUse::Publishes)
      add(Kind::Publish, buffer);
    onMalloc = true;
  } else if (kind == BufferUse::Accesses || kind == BufferUse::Overwrites) {
    if (kind == BufferUse::Overwrites && !opaque &&
        coversAllocation(buffer, module.sizes))
      access(pointer(buffer), Kind::Overwrite);
    else
      add(Kind::Access, buffer);
    onMalloc = mayRelyOnMalloc(op, buffer);
  }
  rely(buffer, statedAlignment(op), onMalloc);
}

/// `aliased` are those of the buffer `operands` that the results are views of.
void FunctionReader::addResults(Operation *op, ArrayRef<Value> operands,
                                ArrayRef<Value> aliased) {
  auto view = dyn_cast<ViewLikeOpInterface>(op);
  // An unranked result is lowered to a stack slot, which a copy of the
  // operation in a loop would take again on every trip.
  bool isRepeatable =
      !aliased.empty() && aliased.size() == operands.size() &&
      !op->getNumRegions() && isMemoryEffectFree(op) &&
      (isa<SelectLikeOpInterface>(op) ||
       llvm::none_of(op->getResultTypes(), llvm::IsaPred<UnrankedMemRefType>));
  for (Value result : buffersIn(op->getResults())) {
    bool isViewed =
        view && result == view.getViewDest() && isBuffer(view.getViewSource());
    bool isAlias = isRepeatable || isViewed || (!view && !aliased.empty());
    SmallVector<Value, 2> sources;
    if (isViewed && aliased.empty())
      sources.push_back(view.getViewSource());
    else if (isAlias || !isFresh(op, result))
      sources.assign(isAlias ? aliased : operands);
    if (!isAlias)
      add(Kind::Foreign, result);
    Type element = cast<BaseMemRefType>(result.getType()).getElementType();
    for (Value source : sources) {
      model.addEffect(isRepeatable ? Kind::Derive : Kind::Flow, pointer(result),
                      pointer(source));
      if (cast<BaseMemRefType>(source.getType()).getElementType() != element)
        rely(source, module.sizes.ofElement(element).alignment,
             /*onMalloc=*/true);
    }
    if (!isRepeatable)
      add(Kind::Pin, result);
    // To pick a slot, the program may have to ask where such a pointer points,
    // and that of an unranked one takes a load through it.
    if (module.hasUnrankedPoison && isa<UnrankedMemRefType>(result.getType()))
      escape(result, "it is cast to an unranked type, and may meet poison");
  }
}
