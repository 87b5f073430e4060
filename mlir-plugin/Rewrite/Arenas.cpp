//===- Arenas.cpp - Creates the arenas and brings them to each function ---===//

#include "Rewrite/Arenas.h"

#include "Banks/Pins.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;

MemRefType cbm::bytesType(MLIRContext *context, int64_t size,
                          Attribute memorySpace) {
  return MemRefType::get({size}, IntegerType::get(context, 8), AffineMap(),
                         memorySpace);
}

std::string cbm::nameIn(Attribute memorySpace, StringRef prefix) {
  std::string name = prefix.str();
  if (!memorySpace)
    return name;
  std::string text;
  llvm::raw_string_ostream stream(text);
  memorySpace.print(stream, /*elideType=*/true);
  name += '_';
  for (char letter : text)
    if (llvm::isAlnum(letter) || name.back() != '_')
      name += llvm::isAlnum(letter) ? letter : '_';
  return StringRef(name).rtrim('_').str();
}

Arenas::Arenas(SymbolTable &symbols, ModelledModule &model,
               const core::Plan &plan, ArenaKind kind)
    : symbols(symbols), model(model), plan(plan), kind(kind),
      callers(model.functions.size()), globals(plan.arenas.size()) {
  for (auto [caller, function] : llvm::enumerate(model.functions))
    for (auto [call, callee] : function.calls)
      callers[callee].push_back(caller);
  for (uint32_t space = 0; space < plan.arenas.size(); ++space)
    arguments.push_back(findArguments(space));
}

std::vector<bool> Arenas::findArguments(uint32_t space) const {
  std::vector<bool> takes(model.functions.size());
  if (kind == ArenaKind::Global)
    return takes;
  auto isEntry = [&](uint32_t id) {
    return model.functions[id].model.entry || callers[id].empty();
  };
  SmallVector<uint32_t> pending;
  for (auto [id, function] : llvm::enumerate(plan.functions))
    if (llvm::any_of(arrayOf(function.objects),
                     [&](const core::Object &object) {
                       return object.space == space && !object.from_caller;
                     }))
      pending.push_back(id);
  // Entry points have one signature whether or not they allocate, as long as
  // nothing in the module relies on the old one.
  if (kind == ArenaKind::Argument && !pending.empty())
    for (auto [id, function] : llvm::enumerate(model.functions))
      if (function.model.entry && !function.referenced && callers[id].empty())
        pending.push_back(id);
  while (!pending.empty()) {
    uint32_t id = pending.pop_back_val();
    if (takes[id] || (kind == ArenaKind::Stack && isEntry(id)))
      continue;
    takes[id] = true;
    llvm::append_range(pending, callers[id]);
  }
  return takes;
}

MemRefType Arenas::typeOf(uint32_t space) const {
  return bytesType(symbols.getOp()->getContext(), plan.arenas[space].bytes,
                   model.spaces[plan.arenas[space].space]);
}

std::string Arenas::nameOf(uint32_t space) const {
  const core::Arena &arena = plan.arenas[space];
  std::string name = nameIn(model.spaces[arena.space], "__cbm_arena");
  return arena.bank.empty() ? name : name + "_" + std::string(arena.bank);
}

SmallVector<Value> Arenas::addArguments(uint32_t function) {
  func::FuncOp op = model.functions[function].op;
  Builder builder(op);
  SmallVector<Value> values(plan.arenas.size());
  for (uint32_t space = 0; space < values.size(); ++space) {
    if (!isArgument(function, space))
      continue;
    NamedAttrList attrs;
    attrs.set(kArenaAttr, builder.getUnitAttr());
    attrs.set("cbm.alignment", builder.getI64IntegerAttr(alignment(space)));
    if (const rust::String &bank = plan.arenas[space].bank; !bank.empty())
      attrs.set(kBankAttr, builder.getStringAttr(std::string(bank)));
    values[space] =
        appendArgument(op, typeOf(space), attrs.getDictionary(op.getContext()));
  }
  return values;
}

Value cbm::appendArgument(func::FuncOp function, Type type,
                          DictionaryAttr attrs) {
  unsigned index = function.getNumArguments();
  // Only a function type that cannot be rebuilt fails, and FunctionType can.
  (void)function.insertArgument(index, type, attrs, function.getLoc());
  return function.getArgument(index);
}

Value Arenas::create(OpBuilder &builder, Location loc, uint32_t space) {
  IntegerAttr aligned = builder.getI64IntegerAttr(alignment(space));
  if (kind != ArenaKind::Global) {
    auto slot = memref::AllocaOp::create(builder, loc, typeOf(space), aligned);
    slot->setAttr(kArenaAttr, builder.getUnitAttr());
    return slot;
  }
  if (!globals[space]) {
    OpBuilder detached(builder.getContext());
    Operation *module = symbols.getOp();
    auto global = memref::GlobalOp::create(
        detached, module->getLoc(), nameOf(space),
        builder.getStringAttr("private"), typeOf(space), builder.getUnitAttr(),
        /*constant=*/false, aligned);
    globals[space] =
        symbols.insert(global, module->getRegion(0).front().begin());
  }
  return memref::GetGlobalOp::create(builder, loc, typeOf(space),
                                     globals[space]);
}
