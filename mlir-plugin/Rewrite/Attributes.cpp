//===- Attributes.cpp - Drops what the rewrite has made untrue ------------===//
//
// To LLVM, a function whose buffers are its own touches no memory. Once they
// are in the arena it does, and so does each function that calls it.
//
//===----------------------------------------------------------------------===//

#include "Rewrite/Attributes.h"

using namespace mlir;
using namespace cbm;

/// What a function or a call may say about the memory that it touches, or about
/// being an allocator. Lowering takes each with or without `llvm.`.
static constexpr StringLiteral kMemoryPromises[] = {
    "access_groups",
    "alias_scopes",
    "alloc-family",
    "allockind",
    "allocsize",
    "argmemonly",
    "inaccessiblemem_or_argmemonly",
    "inaccessiblememonly",
    "memory",
    "memory_effects",
    "noalias_scopes",
    "readnone",
    "readonly",
    "speculatable",
    "tbaa",
    "writeonly"};

static bool isMemoryPromise(StringRef name) {
  name.consume_front("llvm.");
  return llvm::is_contained(kMemoryPromises, name);
}

/// An entry of `passthrough` is a name, or a name and a value.
static bool passesMemoryPromise(Attribute entry) {
  if (auto pair = dyn_cast<ArrayAttr>(entry); pair && !pair.empty())
    entry = pair[0];
  auto name = dyn_cast<StringAttr>(entry);
  return name && isMemoryPromise(name);
}

void cbm::dropMemoryPromises(Operation *op) {
  SmallVector<NamedAttribute> kept;
  for (NamedAttribute attr : op->getDiscardableAttrs()) {
    auto list = dyn_cast<ArrayAttr>(attr.getValue());
    if (list && (attr.getName() == "passthrough" ||
                 attr.getName() == "llvm.passthrough")) {
      auto entries = llvm::to_vector(list);
      llvm::erase_if(entries, passesMemoryPromise);
      attr.setValue(ArrayAttr::get(op->getContext(), entries));
    }
    if (!isMemoryPromise(attr.getName()))
      kept.push_back(attr);
  }
  op->setDiscardableAttrs(kept);
}

/// For a function or a call. LLVM takes a `noalias` result for memory that
/// nothing else can reach, as a slice of the arena is not.
template <typename Op>
static void dropFreshResults(Op op) {
  ArrayAttr all = op.getResAttrsAttr();
  if (!all)
    return;
  SmallVector<Attribute> kept;
  for (auto attrs : all.template getAsRange<DictionaryAttr>()) {
    NamedAttrList list(attrs);
    list.erase("llvm.noalias");
    kept.push_back(list.getDictionary(op.getContext()));
  }
  op.setResAttrsAttr(ArrayAttr::get(op.getContext(), kept));
}

static void spreadToCallers(ModelledModule &module,
                            std::vector<Reach> &reaches) {
  std::vector<SmallVector<uint32_t>> callers(reaches.size());
  SmallVector<uint32_t> pending;
  for (auto [id, function] : llvm::enumerate(module.functions)) {
    for (auto [call, callee] : function.calls)
      callers[callee].push_back(id);
    if (reaches[id] == Reach::Global)
      pending.push_back(id);
  }
  while (!pending.empty())
    for (uint32_t caller : callers[pending.pop_back_val()])
      if (std::exchange(reaches[caller], Reach::Global) != Reach::Global)
        pending.push_back(caller);
}

void cbm::dropFalseAttributes(ModelledModule &module,
                              std::vector<Reach> reaches) {
  spreadToCallers(module, reaches);
  // A planned buffer that a function returns came in as an argument, if only
  // as a new one.
  auto mayReturnPlanned = [&](uint32_t id) {
    return reaches[id] != Reach::AsBefore ||
           llvm::any_of(module.functions[id].op.getArguments(), isBuffer);
  };
  for (auto [id, function] : llvm::enumerate(module.functions)) {
    if (reaches[id] != Reach::AsBefore)
      dropMemoryPromises(function.op);
    if (mayReturnPlanned(id))
      dropFreshResults(function.op);
    for (auto [call, callee] : function.calls) {
      if (reaches[callee] != Reach::AsBefore)
        dropMemoryPromises(call);
      if (mayReturnPlanned(callee))
        dropFreshResults(call);
    }
  }
}
