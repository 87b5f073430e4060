//===- Frees.cpp - Deallocs in an instance that may free an outer buffer --===//

#include "Parallel/Frees.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "llvm/ADT/SetOperations.h"

using namespace mlir;
using namespace cbm;
using core::EffectKind;

static bool isPlanned(const core::Plan &plan, core::Source source) {
  return plan.functions[source.function].bindings[source.site].count != 0;
}

/// Plans `model` as if its last function allocated its own arguments. Nothing
/// may be rewritten by this plan, which only says what could be planned.
static core::Plan planWithOwnArguments(const ModelledModule &model,
                                       const core::Options &planner) {
  std::vector<core::Function> views;
  for (const ModelledFunction &function : model.functions)
    views.push_back(function.model.view());
  core::Function &instance = views.back();
  std::vector<core::Site> sites(instance.sites.begin(), instance.sites.end());
  std::vector<core::Effect> effects(instance.effects.begin(),
                                    instance.effects.end());
  for (core::Effect &effect : effects)
    if (effect.kind == EffectKind::Param) {
      effect = {EffectKind::Alloc, effect.first, uint32_t(sites.size())};
      sites.push_back({/*size=*/1, /*alignment=*/1, /*space=*/0, false});
    }
  instance.sites = {sites.data(), sites.size()};
  instance.effects = {effects.data(), effects.size()};
  return planProgram(views, planner);
}

/// A call may return any of its arguments, and free any if some of `deallocs`
/// are in callees.
static SmallVector<BlockArgument>
findFreedArguments(const ModelledFunction &instance,
                   const DenseSet<Operation *> &deallocs) {
  bool calleesFree = llvm::any_of(deallocs, [&](Operation *dealloc) {
    return !instance.op->isAncestor(dealloc);
  });
  std::vector<SmallVector<uint32_t, 1>> sources(instance.values.size());
  llvm::SetVector<uint32_t> freed;
  SmallVector<uint32_t> parameters;
  for (auto [op, origin] : llvm::enumerate(instance.ops)) {
    SmallVector<uint32_t> passed;
    for (auto [kind, value, from] : instance.model.effectsOf(op))
      if (kind == EffectKind::Flow || kind == EffectKind::Derive)
        sources[value].push_back(from);
      else if (kind == EffectKind::Argument)
        passed.push_back(value);
      else if (kind == EffectKind::Result)
        sources[value].append(passed);
      else if (kind == EffectKind::Param)
        parameters.push_back(value);
      else if (kind == EffectKind::Free && deallocs.contains(origin.anchor))
        freed.insert(value);
    if (calleesFree)
      freed.insert_range(passed);
  }
  for (size_t next = 0; next < freed.size(); ++next)
    freed.insert_range(sources[freed[next]]);

  SmallVector<BlockArgument> arguments;
  for (uint32_t parameter : parameters)
    if (freed.contains(parameter))
      arguments.push_back(cast<BlockArgument>(instance.values[parameter]));
  return arguments;
}

static bool keepsAnyDealloc(const Planned &planned) {
  for (auto [function, plan] :
       llvm::zip_equal(planned.model.functions, planned.plan.functions)) {
    size_t frees = 0;
    for (const core::Effect &effect : function.model.view().effects)
      frees += effect.kind == EffectKind::Free;
    if (frees != plan.erased_frees.size())
      return true;
  }
  return false;
}

OuterFrees cbm::findOuterFrees(const Planned &planned, core::Options planner) {
  if (!keepsAnyDealloc(planned))
    return {};
  const auto &[model, plan] = planned;
  planner.budget = 0;
  planner.poison = false;
  core::Plan probe = planWithOwnArguments(model, planner);
  if (!probe.error.empty())
    return {};
  OuterFrees frees;
  frees.deallocs = llvm::set_difference(model.erasedDeallocs(probe),
                                        model.erasedDeallocs(plan));
  frees.arguments = findFreedArguments(model.functions.back(), frees.deallocs);
  for (auto [id, function] : llvm::enumerate(model.functions))
    for (uint32_t site = 0; site < function.sites.size(); ++site)
      if (isPlanned(probe, {uint32_t(id), site}))
        frees.needed.push_back({uint32_t(id), site});
  return frees;
}

bool OuterFrees::holdFor(const Planned &planned) const {
  return planned.succeeded() && llvm::all_of(needed, [&](core::Source source) {
           return isPlanned(planned.plan, source);
         });
}

/// A dealloc that certainly ran would tell the planner that whoever was given
/// the buffer's address has finished with it.
void cbm::addWitness(Operation *loop, ArrayRef<Value> buffers,
                     Ledger::Number assumption) {
  if (buffers.empty())
    return;
  ImplicitLocOpBuilder b(loop->getLoc(), loop->getNextNode());
  Value never = arith::ConstantOp::create(b, b.getBoolAttr(false));
  auto branch = scf::IfOp::create(b, never, /*withElseRegion=*/false);
  Ledger::sign(branch, assumption);
  b.setInsertionPointToStart(branch.thenBlock());
  for (Value buffer : buffers)
    memref::DeallocOp::create(b, buffer);
}

Witnesses::Witnesses(ModuleOp module) {
  module.walk([&](scf::IfOp branch) {
    if (Ledger::signerOf(branch))
      branches.push_back(branch);
  });
}

bool Witnesses::withdrawFalse(const Planned &planned, Ledger &ledger) const {
  if (branches.empty())
    return false;
  DenseSet<Operation *> erased = planned.model.erasedDeallocs(planned.plan);
  bool found = false;
  for (Operation *branch : branches)
    branch->walk([&](memref::DeallocOp dealloc) {
      if (!erased.contains(dealloc))
        found |= ledger.withdraw(branch, "the outer buffer stays");
    });
  return found;
}

void Witnesses::erase() {
  for (Operation *branch : std::exchange(branches, {})) {
    // The plan may move buffers there, as at the end of any block.
    if (!isOpTriviallyDead(branch))
      continue;
    Operation *never = branch->getOperand(0).getDefiningOp();
    branch->erase();
    if (isOpTriviallyDead(never))
      never->erase();
  }
}
