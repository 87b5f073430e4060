//===- Module.cpp - Reads a module's functions, and plans them ------------===//

#include "Linkage.h"
#include "Read/Reader.h"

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

/// Looks at everything in one of the module's operations before any is read.
/// Returns how it runs, if it is a function.
static Execution survey(ModuleReader &reader, Operation *top) {
  bool isModelled = reader.functionIds.contains(top);
  Execution execution =
      isKernel(top) ? Execution::ManyThreads : Execution::Ordinary;
  top->walk([&](Operation *op) {
    if (isModelled) {
      execution = std::max(execution, executionOf(op));
      if (!op->getNumOperands() && givesPoison(op)) {
        reader.result.hasPoison = true;
        reader.hasUnrankedPoison |=
            isa<UnrankedMemRefType>(op->getResultTypes().front());
      }
    } else if (isa<memref::AllocOp, memref::AllocaOp, memref::ReallocOp>(op)) {
      reader.skip(op, "it is not in a func.func of the module that the pass "
                      "runs on");
    }
  });
  return execution;
}

ModelledModule cbm::readModule(ModuleOp module, const ReadOptions &options) {
  ModuleReader reader(module, options);
  EntryPoints entries(module);
  std::deque<ModelledFunction> &functions = reader.result.functions;
  std::vector<Execution> executions;
  for (Operation &top : *module.getBody()) {
    auto op = dyn_cast<func::FuncOp>(top);
    if (!op || op.isExternal()) {
      survey(reader, &top);
      continue;
    }
    reader.functionIds[op] = functions.size();
    executions.push_back(survey(reader, op));
    ModelledFunction &function = functions.emplace_back();
    function.op = op;
    // Another module may call our copy while one of our entry points is
    // running, with nothing in either's source to show it.
    function.referenced = entries.isNamed(op) || mayBeMerged(op);
    function.model.name = op.getName();
    function.model.concurrent =
        function.referenced || executions.back() != Execution::Ordinary;
    function.model.entry = entries.contains(op);
  }
  reader.sites.resize(functions.size());
  for (auto [id, execution] : llvm::enumerate(executions))
    FunctionReader(reader, id, execution).read();
  raiseAlignments(reader.result, std::move(reader.reliances), reader.sites);
  for (auto [function, sites] : llvm::zip_equal(functions, reader.sites))
    for (const core::Site &site : sites)
      function.model.addSite(site);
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
