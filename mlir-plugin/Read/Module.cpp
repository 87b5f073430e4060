//===- Module.cpp - Reads a module's functions, and plans them ------------===//

#include "Read/Reader.h"
#include "Support/Linkage.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

uint32_t ModuleReader::reason(const Twine &text) {
  auto [entry, isNew] =
      reasonIds.try_emplace(text.str(), result.reasons.size());
  if (isNew)
    result.reasons.push_back(entry->first().str());
  return entry->second;
}

/// Looks through one of the module's operations that is no function of ours.
static void passOver(Operation *top, ModuleReader &reader,
                     EntryPoints &entries) {
  top->walk([&](Operation *op) {
    entries.note(op);
    if (isa<memref::AllocOp, memref::AllocaOp, memref::ReallocOp>(op))
      reader.skip(op, "it is not in a func.func of the module that the pass "
                      "runs on");
  });
}

ModelledModule cbm::readModule(ModuleOp module, const ReadOptions &options) {
  ModuleReader reader(module, options);
  std::deque<ModelledFunction> &functions = reader.result.functions;
  std::vector<Outline> outlines;
  EntryPoints entries;
  entries.note(module);
  for (Operation &top : *module.getBody()) {
    auto op = dyn_cast<func::FuncOp>(top);
    if (!op || op.isExternal()) {
      passOver(&top, reader, entries);
      continue;
    }
    reader.functionIds[op] = functions.size();
    functions.emplace_back().op = op;
    const Outline &outline = outlines.emplace_back(op, entries);
    reader.result.hasPoison |= outline.hasPoison;
    reader.hasUnrankedPoison |= outline.hasUnrankedPoison;
  }
  for (auto [function, outline] : llvm::zip_equal(functions, outlines)) {
    func::FuncOp op = function.op;
    // Another module may call our copy while one of our entry points is
    // running, with nothing in either's source to show it.
    function.referenced = entries.isNamed(op) || mayBeMerged(op);
    function.model.name = op.getName();
    function.model.concurrent =
        function.referenced || outline.execution != Execution::Ordinary;
    function.model.entry = entries.contains(op);
  }
  for (auto [id, outline] : llvm::enumerate(outlines))
    FunctionReader(reader, id, outline).read();
  raiseAlignments(reader.result, std::move(reader.reliances));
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
