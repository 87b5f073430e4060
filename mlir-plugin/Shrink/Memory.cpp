//===- Memory.cpp - Which memory each memref of a block points to ---------===//

#include "Shrink/Memory.h"
#include "Dialects/Movable.h"
#include "Dialects/Queries.h"
#include "Shrink/Nest.h"
#include "Support/Buffers.h"
#include "Support/Source.h"

using namespace mlir;
using namespace cbm;

Value cbm::viewSource(Value view) {
  Operation *op = view.getDefiningOp();
  if (!op || op->getNumResults() != 1 || op->getNumRegions() > 0)
    return nullptr;
  Value source;
  for (OpOperand &operand : op->getOpOperands()) {
    if (!isBuffer(operand.get()))
      continue;
    if (source || useOf(operand) != BufferUse::Aliases)
      return nullptr;
    source = operand.get();
  }
  return source;
}

static Value rootOf(Value view) {
  while (Value source = viewSource(view))
    view = source;
  return view;
}

/// Whether the type of a view counts from the same element as its source's, and
/// has no element twice.
static bool keepsLayout(Operation *op) {
  if (auto reshaped = dyn_cast<memref::ReinterpretCastOp>(op))
    return reshaped.getType().getLayout().isIdentity();
  return isa<memref::SubViewOp, memref::ExpandShapeOp, memref::CollapseShapeOp,
             memref::CastOp, memref::TransposeOp>(op);
}

/// Whether `user` is in `block`, and is over when the block's operation is.
static bool runsWithin(Operation *user, Block &block) {
  while (user->getBlock() != &block) {
    user = user->getParentOp();
    if (user == block.getParentOp() || timingOf(user) == RegionTiming::AnyTime)
      return false;
  }
  return true;
}

BlockMemory::BlockMemory(Block &block, SymbolTableCollection &symbols,
                         function_ref<bool(MemRefType)> isSized)
    : block(block), symbols(symbols) {
  for (auto alloc : block.getOps<memref::AllocOp>())
    // An attribute such as a pinned offset was meant for the buffer as it is.
    if (alloc->getNumOperands() == 0 && isSized(alloc.getType()) &&
        alloc->getDiscardableAttrDictionary().empty())
      addLocal(alloc);
  sortOutside();
}

void BlockMemory::addLocal(memref::AllocOp alloc) {
  LocalBuffer buffer;
  buffer.alloc = alloc;
  SmallVector<std::pair<Value, bool>> found = {{alloc, true}};
  for (size_t next = 0; next < found.size(); ++next) {
    auto [alias, isExact] = found[next];
    for (OpOperand &use : alias.getUses()) {
      Operation *user = use.getOwner();
      bool isOwn = user->getBlock() == &block;
      if (!runsWithin(user, block))
        return;
      if (user->getNumResults() == 1 && isBuffer(user->getResult(0)) &&
          viewSource(user->getResult(0))) {
        // A view of the block's own is made again wherever it is needed.
        if (isOwn && !isMovable(user))
          return;
        found.emplace_back(user->getResult(0), isExact && keepsLayout(user));
        buffer.onlyStructured &=
            !isa<memref::ViewOp, memref::AssumeAlignmentOp>(user);
        if (isOwn)
          buffer.views.push_back(user);
      } else if (isOwn && isa<memref::DeallocOp>(user)) {
        buffer.deallocs.push_back(user);
      } else if (isOwn && user == &block.back() && !user->getNumSuccessors()) {
        buffer.role = isa<func::ReturnOp>(user) &&
                              cast<func::FuncOp>(user->getParentOp()).isPublic()
                          ? shrink::Role::Returned
                          : shrink::Role::Yielded;
      } else if (!isFilledBySource(use)) {
        if (!isDoneWith(use, symbols))
          return;
        buffer.onlyStructured &= isStructured(user);
      }
    }
  }
  if (buffer.role != shrink::Role::Local && !buffer.deallocs.empty())
    return;
  for (auto [alias, isExact] : found)
    aliases[alias] = {unsigned(buffers.size()), isExact};
  buffers.push_back(std::move(buffer));
}

void BlockMemory::sortOutside() {
  bool isAnyUnknown = false;
  block.walk([&](Operation *op) {
    for (Value operand : op->getOperands()) {
      if (!isBuffer(operand) || aliases.contains(operand))
        continue;
      Value root = rootOf(operand);
      bool isApart = isa_and_present<memref::AllocOp, memref::AllocaOp>(
          root.getDefiningOp());
      auto argument = dyn_cast<BlockArgument>(root);
      auto function =
          dyn_cast<func::FuncOp>(root.getParentBlock()->getParentOp());
      if (argument && function && argument.getOwner()->isEntryBlock())
        isApart =
            bool(function.getArgAttr(argument.getArgNumber(), "llvm.noalias"));
      else if (!isApart && !root.getDefiningOp<memref::GetGlobalOp>())
        isAnyUnknown = true;
      if (isApart && ownClass.try_emplace(root, classes).second)
        ++classes;
    }
  });
  // A loop's argument, say, may be any of them.
  if (isAnyUnknown) {
    ownClass.clear();
    classes = 1;
  }
}

std::optional<unsigned> BlockMemory::localOf(Value view) const {
  auto found = aliases.find(view);
  if (found == aliases.end())
    return std::nullopt;
  return found->second.local;
}

std::optional<Strided> BlockMemory::layoutOf(Value view) const {
  auto alias = aliases.find(view);
  bool isLocal = alias != aliases.end();
  if (isLocal && !alias->second.isExact)
    return std::nullopt;
  while (auto erased = view.getDefiningOp<memref::CastOp>())
    view = erased.getSource();
  auto type = dyn_cast<MemRefType>(view.getType());
  Strided layout;
  if (!type || failed(type.getStridesAndOffset(layout.strides, layout.offset)))
    return std::nullopt;
  if (!isLocal)
    layout.offset = 0;
  for (auto [stride, size] : llvm::zip(layout.strides, type.getShape())) {
    if (size == 1)
      stride = 0;
    else if (stride <= 0)
      return std::nullopt;
  }
  if (layout.offset < 0)
    return std::nullopt;
  return layout;
}

std::optional<unsigned> BlockMemory::classOf(Value view) const {
  Value root = rootOf(view);
  if (auto named = root.getDefiningOp<memref::GetGlobalOp>())
    if (auto global = symbols.lookupNearestSymbolFrom<memref::GlobalOp>(
            named, named.getNameAttr());
        global && global.getConstant())
      return std::nullopt;
  return ownClass.lookup(root);
}
