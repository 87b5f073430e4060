//===- Views.cpp - Replaces allocations by views, and extends calls -------===//

#include "Rewrite/FunctionRewriter.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "llvm/Support/Threading.h"

using namespace mlir;
using namespace cbm;

static void appendOperand(func::CallOp call, Value operand) {
  call.getOperandsMutable().append(operand);
  if (ArrayAttr attrs = call.getArgAttrsAttr()) {
    auto extended = llvm::to_vector(attrs);
    extended.push_back(DictionaryAttr::get(call.getContext()));
    call.setArgAttrsAttr(ArrayAttr::get(call.getContext(), extended));
  }
}

SmallVector<Value> FunctionRewriter::addExports() {
  SmallVector<Value> arguments;
  for (const core::Object &object : objects)
    if (object.from_caller)
      arguments.push_back(appendArgument(
          function.op, bytesType(function.op.getContext(), object.size,
                                 target.spaces[object.space])));
  return arguments;
}

/// The values that may come from anywhere but one of the function's
/// allocations, or from a choice, whose condition may be poison.
static DenseSet<uint32_t> findDoubtful(const ModelledFunction &function) {
  using Kind = core::EffectKind;
  DenseMap<uint32_t, SmallVector<uint32_t, 1>> copies;
  DenseSet<uint32_t> derived;
  llvm::SetVector<uint32_t> doubtful;
  for (uint32_t op = 0; op < function.ops.size(); ++op)
    for (const core::Effect &effect : function.model.effectsOf(op)) {
      if (effect.kind == Kind::Flow || effect.kind == Kind::Derive)
        copies[effect.second].push_back(effect.first);
      if (llvm::is_contained({Kind::Foreign, Kind::Param, Kind::Result},
                             effect.kind) ||
          (effect.kind == Kind::Derive && !derived.insert(effect.first).second))
        doubtful.insert(effect.first);
    }
  for (size_t next = 0; next < doubtful.size(); ++next)
    doubtful.insert_range(copies.lookup(doubtful[next]));
  return {doubtful.begin(), doubtful.end()};
}

static Value addressOf(OpBuilder &builder, Location loc, Value pointer) {
  return memref::ExtractAlignedPointerAsIndexOp::create(builder, loc, pointer);
}

/// A program may carry a pointer that is poison as long as it does not use it,
/// but a slot chosen by its address would be poison too. Any fixed address will
/// do instead, since it rules out one slot at most.
Value FunctionRewriter::addressOfOlder(OpBuilder &builder, Location loc,
                                       uint32_t value) {
  Value address = addressOf(builder, loc, function.values[value]);
  if (!doubtful)
    doubtful = findDoubtful(function);
  if (!doubtful->contains(value))
    return address;
  Type word = builder.getI64Type();
  Value bits = arith::IndexCastUIOp::create(builder, loc, word, address);
  // By name, which spares the build the LLVM dialect's large header.
  bits = builder.create(loc, builder.getStringAttr("llvm.freeze"), bits, word)
             ->getResult(0);
  return arith::IndexCastUIOp::create(builder, loc, address.getType(), bits);
}

/// Gives `view` those attributes of `allocation` that belong to other dialects,
/// unless the dialect refuses them there.
static void copyAttributes(Operation *allocation, Operation *view) {
  for (NamedAttribute attr : allocation->getDiscardableAttrs()) {
    if (attr.getName().strref().starts_with("cbm."))
      continue;
    view->setDiscardableAttr(attr.getName(), attr.getValue());
    Dialect *owner = attr.getNameDialect();
    if (!owner)
      continue;
    // Handlers are shared with passes on other threads.
    ScopedDiagnosticHandler quiet(view->getContext(),
                                  [own = llvm::get_threadid()](Diagnostic &) {
                                    return success(llvm::get_threadid() == own);
                                  });
    if (failed(owner->verifyOperationAttribute(view, attr)))
      view->removeDiscardableAttr(attr.getName());
  }
}

/// A view of the site's object; of several, the first that no older pointer
/// points into.
Value FunctionRewriter::allocate(OpBuilder &builder, Location loc,
                                 uint32_t site, MemRefType type) {
  auto viewOf = [&](const core::Object &object) {
    Value view = object.from_caller
                     ? frame.view(builder, loc, exports[object.home], 0, type)
                     : frame.view(builder, loc, frame.arena(object.space),
                                  object.home, type);
    if (site < function.sites.size())
      copyAttributes(function.sites[site].value.getDefiningOp(),
                     view.getDefiningOp());
    return view;
  };
  auto candidates = objects.slice(bindings[site].first, bindings[site].count);
  Value chosen = viewOf(candidates.back());
  ArrayRef<core::Avoided> avoided = arrayOf(plan.avoided);
  SmallVector<Value> older;
  for (const auto *entry = llvm::partition_point(
           avoided, [&](auto &other) { return other.site < site; });
       entry != avoided.end() && entry->site == site; ++entry)
    older.push_back(addressOfOlder(builder, loc, entry->value));

  for (const core::Object &object : llvm::reverse(candidates.drop_back())) {
    Value slot = viewOf(object), start = addressOf(builder, loc, slot), busy;
    for (Value address : older) {
      Value distance = arith::SubIOp::create(builder, loc, address, start);
      Value inside =
          arith::CmpIOp::create(builder, loc, arith::CmpIPredicate::ult,
                                distance, frame.index(object.size));
      busy = busy ? arith::OrIOp::create(builder, loc, busy, inside) : inside;
    }
    chosen = arith::SelectOp::create(builder, loc, busy, chosen, slot);
  }
  return chosen;
}

void FunctionRewriter::bindAllocation(uint32_t site, Operation *anchor) {
  const SiteOrigin &origin = function.sites[site];
  Location loc = origin.value.getLoc();
  OpBuilder builder(anchor);
  Value pointer = allocate(builder, loc, site, origin.storage);
  function.values[origin.root] = pointer;

  auto type = cast<MemRefType>(origin.value.getType());
  if (!type.getLayout().isIdentity()) {
    auto [strides, offset] = origin.exact.getStridesAndOffset();
    pointer = memref::ReinterpretCastOp::create(
        builder, loc, origin.exact, pointer, offset, origin.exact.getShape(),
        strides);
    rederiver.addDerivation(pointer.getDefiningOp());
  }
  if (pointer.getType() != type) {
    pointer = memref::CastOp::create(builder, loc, type, pointer);
    rederiver.addDerivation(pointer.getDefiningOp());
  }
  replacements.emplace_back(origin.value, pointer);
  foldSizes(origin);
}

/// The size of an allocation is an affine symbol wherever it stands. That of a
/// choice among views is not, but a constant is.
void FunctionRewriter::foldSizes(const SiteOrigin &origin) {
  SmallVector<Operation *> users(origin.value.getUsers());
  while (!users.empty()) {
    Operation *user = users.pop_back_val();
    if (isa<memref::CastOp>(user))
      llvm::append_range(users, user->getUsers());
    else if (auto query = dyn_cast<memref::DimOp>(user))
      if (std::optional<int64_t> index = query.getConstantIndex();
          index && uint64_t(*index) < uint64_t(origin.exact.getRank()))
        knownSizes.emplace_back(query,
                                frame.index(origin.exact.getDimSize(*index)));
  }
}

/// Makes a view for each planned allocation, and for each buffer that a call
/// supplies.
void FunctionRewriter::bindSites() {
  siteOf.assign(function.values.size(), kNoSite);
  for (auto [site, origin] : llvm::enumerate(function.sites))
    siteOf[origin.root] = site;
  ArrayRef<uint32_t> supplied = arrayOf(plan.supplied);
  for (auto [op, origin] : llvm::enumerate(function.ops)) {
    if (origin.role == OpOrigin::Allocation) {
      uint32_t site = function.model.effectsOf(op).front().second;
      if (bindings[site].count)
        bindAllocation(site, origin.anchor);
    }
    for (; !supplied.empty() && supplied.front() == op;
         supplied = supplied.drop_front()) {
      uint32_t site = siteOf.emplace_back(bindings.size() - supplied.size());
      const core::Object &object = objects[bindings[site].first];
      OpBuilder builder(origin.anchor);
      Value buffer = allocate(builder, origin.anchor->getLoc(), site,
                              bytesType(builder.getContext(), object.size,
                                        frame.memorySpace(object.space)));
      function.values.push_back(buffer);
      appendOperand(cast<func::CallOp>(origin.anchor), buffer);
    }
  }
  // Until here, a pick could still name an allocation that came later.
  for (auto [allocation, view] : replacements)
    allocation.replaceAllUsesWith(view);
}

void FunctionRewriter::passArenas() {
  for (auto [call, callee] : function.calls)
    for (uint32_t space = 0; space < plan.frames.size(); ++space)
      if (target.arenas.isArgument(callee, space))
        appendOperand(call, frame.arena(space));
}
