//===- Module.cpp - Reads a module's functions and how they are named -----===//

#include "Read/Reader.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "llvm/ADT/StringSwitch.h"

using namespace mlir;
using namespace cbm;

uint32_t ModuleReader::reason(const Twine &text) {
  auto [entry, isNew] =
      reasonIds.try_emplace(text.str(), result.reasons.size());
  if (isNew)
    result.reasons.push_back(entry->first().str());
  return entry->second;
}

/// Building an operation's attribute dictionary is slow, and the commonest
/// dialects have no attribute of their own that can name a function.
static bool mayNameFunction(Operation *op) {
  return !op->getRawDictionaryAttrs().empty() ||
         llvm::StringSwitch<bool>(op->getName().getDialectNamespace())
             .Cases({"arith", "memref", "cf", "scf", "linalg"}, false)
             .Cases({"affine", "math", "index", "vector"}, false)
             .Default(true);
}

/// Marks the functions that `op` names. They may be called at any time.
static void noteReferences(ModuleReader &reader, Operation *op) {
  op->getAttrDictionary().walk([&](SymbolRefAttr name) {
    auto found =
        reader.functionIds.find(reader.symbols.lookup(name.getRootReference()));
    if (found == reader.functionIds.end())
      return;
    ModelledFunction &function = reader.result.functions[found->second];
    function.referenced = function.model.entry = true;
    function.model.concurrent = true;
  });
}

/// Looks at everything in one of the module's operations before any is read.
static void survey(ModuleReader &reader, Operation *top) {
  bool isModelled = reader.functionIds.contains(top);
  top->walk([&](Operation *op) {
    if (isModelled)
      reader.sizes.noteAssumption(op);
    else if (isa<memref::AllocOp, memref::AllocaOp, memref::ReallocOp>(op))
      reader.skip(op, "it is not in a func.func of the module that the pass "
                      "runs on");
    // Names in a nested module are its own.
    if (!(isModelled && isa<func::CallOp>(op)) && !isa<ModuleOp>(top) &&
        mayNameFunction(op))
      noteReferences(reader, op);
  });
}

ModelledModule cbm::readModule(ModuleOp module, const ReadOptions &options) {
  ModuleReader reader(module, options);
  for (auto op : module.getOps<func::FuncOp>()) {
    if (op.isExternal())
      continue;
    reader.functionIds[op] = reader.result.functions.size();
    ModelledFunction &function = reader.result.functions.emplace_back();
    function.op = op;
    function.model.name = op.getName();
    // The C wrapper of a private function is public.
    function.model.entry =
        !op.isPrivate() || op->hasAttr("llvm.emit_c_interface");
  }
  for (Operation &top : *module.getBody())
    survey(reader, &top);
  for (ModelledFunction &function : reader.result.functions)
    FunctionReader(reader, function).read();
  return std::move(reader.result);
}

core::Plan ModelledModule::plan(const core::Options &options) const {
  std::vector<core::Function> views;
  for (const ModelledFunction &function : functions)
    views.push_back(function.model.view());
  return planProgram(views, options);
}

std::vector<Skipped> ModelledModule::skipped(const core::Plan &plan) const {
  std::vector<Skipped> all;
  for (auto [function, planned] : llvm::zip_equal(functions, plan.functions))
    for (const core::Left &left : planned.left) {
      // Neither a scalar nor a buffer supplied to a call is the user's own.
      if (left.site >= function.sites.size() ||
          !isBuffer(function.sites[left.site].value))
        continue;
      all.push_back(
          {function.sites[left.site].value.getDefiningOp(),
           left.text.empty() ? reasons[left.stated] : std::string(left.text)});
    }
  llvm::append_range(all, unmodelled);
  return all;
}

DenseSet<Operation *>
ModelledModule::erasedDeallocs(const core::Plan &plan) const {
  DenseSet<Operation *> erased;
  for (auto [function, planned] : llvm::zip_equal(functions, plan.functions))
    for (uint32_t op : arrayOf(planned.erased_frees))
      erased.insert(function.ops[op].anchor);
  return erased;
}
