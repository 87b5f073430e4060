//===- Sites.cpp - Reads allocations, and scalars that get a slot ---------===//

#include "Expand/Control.h"
#include "Linkage.h"
#include "Read/Coverage.h"
#include "Read/Reader.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/Matchers.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;

/// An allocation counts from its first user, so that an older buffer which is
/// finished with by then can share its slot.
void FunctionReader::delay(Operation *allocation) {
  Block *block = allocation->getBlock();
  Operation *first = &block->back();
  for (Operation *user : allocation->getUsers())
    if (Operation *here = block->findAncestorOpInBlock(*user);
        here && here->isBeforeInBlock(first))
      first = here;
  delayed[first].push_back(allocation);
  for (OpOperand &use : allocation->getUses())
    if (Operation *nest = findFillingNest(use, module.sizes);
        nest && nest != first)
      fills[nest].push_back(use.getOwner());
}

/// Says, before a loop nest, that the buffers which it fills are dead.
void FunctionReader::readFills(Operation *nest) {
  auto found = fills.find(nest);
  if (found == fills.end())
    return;
  prepare(nest);
  SmallVector<OpOperand *> uses(
      llvm::make_pointer_range(nest->getOpOperands()));
  visitUsedValuesDefinedAbove(nest->getRegions(),
                              [&](OpOperand *use) { uses.push_back(use); });
  llvm::erase_if(uses, [](OpOperand *use) { return !isBuffer(use->get()); });

  llvm::SetVector<Value> filled, doubtful;
  for (Operation *store : found->second) {
    Value buffer = store->getOperand(1);
    if (llvm::all_of(uses, [&](OpOperand *use) {
          return use->get() == buffer ? seesOnlyNewContents(*use, store)
                                      : viewedBy(use->get()) != buffer;
        }))
      filled.insert(buffer);
  }
  if (filled.empty())
    return;
  // The core ignores the overwrite of a buffer that one of these may reach.
  for (OpOperand *use : uses)
    if (!isa_and_nonnull<memref::AllocOp, memref::AllocaOp>(
            viewedBy(use->get()).getDefiningOp()))
      doubtful.insert(use->get());
  for (Value buffer : filled)
    access(pointer(buffer), Kind::Overwrite);
  for (Value buffer : doubtful)
    access(pointer(buffer));
  endOp(nest, OpOrigin::Note);
}

/// Adds a site, and allocates it into a new value of the model.
uint32_t FunctionReader::addSite(Value value, const Storage &storage,
                                 bool scoped) {
  Attribute memorySpace =
      storage.type ? storage.type.getMemorySpace() : nullptr;
  llvm::SetVector<Attribute> &spaces = module.result.spaces;
  spaces.insert(memorySpace);
  uint32_t space = llvm::find(spaces, memorySpace) - spaces.begin();
  uint64_t alignment = std::max(storage.alignment, module.options.alignment);
  uint32_t site = function.sites.size();
  module.sites[id].push_back({storage.size, alignment, space, scoped});

  uint32_t root = 0;
  if (storage.type == value.getType()) {
    root = pointer(value);
  } else {
    root = model.addValue();
    function.values.push_back(value);
  }
  function.sites.push_back({value, storage.type, storage.exact, root});
  model.addEffect(Kind::Alloc, root, site);
  return root;
}

void FunctionReader::readAllocation(Operation *op, Operation *anchor) {
  Value result = op->getResult(0);
  Storage storage = module.sizes.ofAllocation(op);
  bool isSite = false;
  if (storage.overflows && !module.result.oversized)
    module.result.oversized = op;
  else if (!storage.problem.empty())
    module.skip(op, storage.problem);
  else if (execution == Execution::ManyThreads)
    module.skip(op, "many threads may run its function at once, as they do a "
                    "GPU kernel");
  else if (execution == Execution::Suspends)
    module.skip(op, "its function is a coroutine, which may run at any time");
  else if (function.referenced && mayBeMerged(function.op))
    module.skip(op, "the linker may share its function with another module");
  else if (opaque)
    module.skip(op, "it is inside '" + opaque->getName().getStringRef() +
                        "', whose regions may run in parallel");
  else
    isSite = !op->hasAttr(kArenaAttr);
  if (!isSite) {
    add(Kind::Foreign, result);
    return endOp(anchor, OpOrigin::Note);
  }

  uint32_t root = addSite(result, storage, isa<memref::AllocaOp>(op));
  endOp(anchor, OpOrigin::Allocation);
  // A strided or dynamic type is a cast of the plain view of the slot.
  if (root != pointer(result)) {
    model.addEffect(Kind::Derive, pointer(result), root);
    endOp(anchor, OpOrigin::Note);
  }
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
  function.op.walk([&](Operation *op) {
    if (isa_and_nonnull<affine::AffineDialect>(op->getDialect()))
      pending.push_back(op);
    if (!isCountedLoop(op))
      return;
    auto loop = cast<LoopLikeOpInterface>(op);
    if (!loop.getStaticTripCount())
      return;
    unspillable.insert(*loop.getSingleInductionVar());
    for (Value bound : op->getOperands())
      if (matchPattern(bound, m_Constant()) && bounds.insert(bound).second &&
          llvm::all_of(bound.getUses(), isLoopBound))
        unspillable.insert(bound);
  });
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

void FunctionReader::spill(ValueRange values, Operation *anchor) {
  if (!module.options.scalars)
    return;
  for (Value value : values) {
    if (!value.getType().isIntOrIndexOrFloat() || unspillable.contains(value))
      continue;
    Storage storage = module.sizes.ofElement(value.getType());
    if (!storage.size)
      continue;
    if (module.options.packed)
      storage.alignment = 1;
    uint32_t slot = scalars[value.getAsOpaquePointer()] =
        addSite(value, storage, /*scoped=*/true);
    access(slot);
  }
  endOp(anchor, OpOrigin::Stores);
}

/// The loads are an operation of their own, so a result may take the slot of an
/// operand that dies.
void FunctionReader::reload(ValueRange operands, ArrayRef<Value> captured,
                            Operation *user) {
  if (!module.options.scalars)
    return;
  for (ValueRange values : {operands, ValueRange(captured)})
    for (Value value : values)
      if (auto found = scalars.find(value.getAsOpaquePointer());
          found != scalars.end())
        access(found->second);
  endOp(user, OpOrigin::Loads);
}
