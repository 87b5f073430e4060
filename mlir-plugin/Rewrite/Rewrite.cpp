//===- Rewrite.cpp - Applies a checked plan to a module -------------------===//
//
// Code is only ever inserted before an operation of the input, in the model's
// order, and nothing is erased until the end of the function.
//
//===----------------------------------------------------------------------===//

#include "Rewrite/Rewrite.h"
#include "Rewrite/AffinePasses.h"
#include "Rewrite/Attributes.h"
#include "Rewrite/FunctionRewriter.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;
using core::EffectKind;

/// Splits off the leading items that satisfy `matches`.
template <typename T, typename Predicate>
static ArrayRef<T> takeWhile(ArrayRef<T> &items, Predicate matches) {
  ArrayRef<T> taken = items.take_while(matches);
  items = items.drop_front(taken.size());
  return taken;
}

/// The operation that code for the end of a block goes before.
static Operation *materialize(BlockEnd &end) {
  if (end.kind == BlockEnd::Before)
    return end.op;
  OpBuilder builder(end.op);
  Location loc = end.op->getLoc();
  Operation *terminator = nullptr;
  if (end.kind == BlockEnd::Else) {
    builder.createBlock(&end.op->getRegion(1));
    if (isa<scf::IfOp>(end.op))
      terminator = scf::YieldOp::create(builder, loc);
    else
      terminator = affine::AffineYieldOp::create(builder, loc);
  } else {
    Block *target = end.op->getSuccessor(end.successor);
    SuccessorOperands operands =
        cast<BranchOpInterface>(end.op).getSuccessorOperands(end.successor);
    end.op->setSuccessor(builder.createBlock(target), end.successor);
    terminator = cf::BranchOp::create(builder, loc, target,
                                      operands.getForwardedOperands());
    operands.erase(0, operands.size());
  }
  end = {terminator};
  return terminator;
}

FunctionRewriter::FunctionRewriter(ModelledFunction &function, uint32_t id,
                                   const core::FunctionPlan &plan,
                                   Target &target, StepEmitter &emitter)
    : function(function), plan(plan), target(target), emitter(emitter),
      bindings(arrayOf(plan.bindings)), objects(arrayOf(plan.objects)),
      exports(addExports()), frame(target, function.op, id), rederiver(frame) {}

/// Operations that stand where bytes of the arena may pass from one buffer to
/// another.
SmallVector<Operation *> FunctionRewriter::findHandovers() {
  SmallVector<Operation *> places;
  for (auto [op, origin] : llvm::enumerate(function.ops))
    for (const core::Effect &effect : function.model.effectsOf(op))
      if (effect.kind == EffectKind::Overwrite ||
          (origin.role == OpOrigin::Allocation &&
           bindings[effect.second].count))
        places.push_back(origin.anchor);
  for (uint32_t call : plan.supplied)
    places.push_back(function.ops[call].anchor);
  for (const core::Step &step : arrayOf(plan.steps))
    if (step.action != core::Action::Poison)
      places.push_back(function.blockEnds[step.block].op);
  return places;
}

void FunctionRewriter::run() {
  bindSites();
  passArenas();
  if (!plan.roots.empty())
    prepareMoves();
  insertCode();
  for (auto [query, size] : knownSizes)
    query.replaceAllUsesWith(size);
  reusingLoops = affineLoopsAround(findHandovers());
  llvm::for_each(reusingLoops, keepAccessesIn);
  for (uint32_t op : plan.erased_frees)
    function.ops[op].anchor->erase();
  for (auto [allocation, view] : replacements)
    allocation.getDefiningOp()->erase();
}

/// Tells the rederiver where its chains start and what they are made of.
void FunctionRewriter::prepareMoves() {
  for (auto [op, origin] : llvm::enumerate(function.ops))
    if (origin.role == OpOrigin::Effects &&
        llvm::any_of(function.model.effectsOf(op),
                     [](const core::Effect &effect) {
                       return effect.kind == EffectKind::Derive;
                     }))
      rederiver.addDerivation(origin.anchor);

  for (const core::Root &root : arrayOf(plan.roots)) {
    Value value = function.values[root.value];
    auto type = dyn_cast<MemRefType>(value.getType());
    if (!type)
      continue;
    const core::Object &object = objects[root.object];
    // A block argument or a call's result may have been given a displaced view.
    if (siteOf[root.value] == kNoSite) {
      Value home = frame.topView(object.space, object.home, type);
      value.replaceAllUsesWith(home);
      value = home;
    }
    rederiver.addRoot(value, root.object, object.space);
  }
}

void FunctionRewriter::insertCode() {
  ArrayRef<core::Step> steps = arrayOf(plan.steps);
  ArrayRef<core::Displacement> displacements = arrayOf(plan.displacements);
  uint32_t op = 0;
  for (uint32_t block = 0; block < function.blockEnds.size(); ++block) {
    BlockEnd &end = function.blockEnds[block];
    Operation *lastUse = nullptr;
    auto emitSteps = [&](auto anchor) {
      for (const core::Step &step : takeWhile(steps, [&](auto &step) {
             return step.block == block && step.before == op;
           })) {
        // Poison follows the last use at once, ahead of what the model leaves
        // out.
        Operation *next = step.action == core::Action::Poison && lastUse
                              ? lastUse->getNextNode()
                              : anchor();
        OpBuilder builder(next);
        emitter.emit(builder, next->getLoc(), frame, step);
      }
    };
    for (; op < function.model.blockEnd(block); ++op) {
      const OpOrigin &origin = function.ops[op];
      emitSteps(
          [&] { return origin.anchor ? origin.anchor : materialize(end); });
      ArrayRef<core::Displacement> displaced =
          takeWhile(displacements, [&](auto &entry) { return entry.op == op; });
      if (origin.role == OpOrigin::Loads || origin.role == OpOrigin::Stores)
        spill(origin, function.model.effectsOf(op), displaced);
      else if (origin.role == OpOrigin::Effects && !displaced.empty())
        rederiver.redirect(origin.anchor, displaced);
      lastUse = origin.role == OpOrigin::Effects && origin.anchor->getNextNode()
                    ? origin.anchor
                    : nullptr;
    }
    emitSteps([&] { return materialize(end); });
  }
}

/// Stores scalars where they are defined, or loads them where they are used.
void FunctionRewriter::spill(const OpOrigin &origin,
                             ArrayRef<core::Effect> effects,
                             ArrayRef<core::Displacement> displaced) {
  OpBuilder builder(origin.anchor);
  llvm::SmallDenseMap<Value, Value, 4> loaded;
  for (const core::Effect &effect : effects) {
    if (effect.kind != EffectKind::Access)
      continue;
    core::Binding binding = bindings[siteOf[effect.first]];
    if (!binding.count)
      continue;
    const core::Object &object = objects[binding.first];
    uint64_t offset =
        findOffset(displaced, binding.first).value_or(object.home);
    Value scalar = function.values[effect.first];
    if (origin.role == OpOrigin::Stores)
      frame.store(builder, scalar.getLoc(), object.space, offset, scalar);
    else if (Value &copy = loaded[scalar]; !copy)
      copy = frame.load(builder, origin.anchor->getLoc(), object.space, offset,
                        scalar.getType());
  }
  if (!loaded.empty())
    forEachUse(origin.anchor, [&](OpOperand &use) {
      if (Value copy = loaded.lookup(use.get()))
        use.set(copy);
    });
}

void cbm::applyPlan(ModuleOp module, ModelledModule &model,
                    const core::Plan &plan, ArenaKind kind) {
  SymbolTable symbols(module);
  Arenas arenas(symbols, model, plan, kind);
  Target target{arenas, Sizes(module), {}};
  for (const core::Arena &arena : plan.arenas)
    target.spaces.push_back(model.spaces[arena.space]);
  StepEmitter emitter(model.hasPoison);
  std::vector<Reach> reaches;
  bool sharesBytes =
      plan.totals.arena_bytes < plan.totals.trivial_bytes || plan.totals.moves;
  Operation *exposed = nullptr;
  for (auto [id, function] : llvm::enumerate(model.functions)) {
    unsigned arguments = function.op.getNumArguments();
    FunctionRewriter rewriter(function, id, plan.functions[id], target,
                              emitter);
    rewriter.run();
    if (!exposed && !plan.functions[id].objects.empty())
      exposed =
          findExposedLoop(function.op, rewriter.getReusingLoops(), sharesBytes);
    if (rewriter.hasArena() && kind == ArenaKind::Global)
      reaches.push_back(Reach::Global);
    else if (function.op.getNumArguments() != arguments)
      reaches.push_back(Reach::Argument);
    else
      reaches.push_back(Reach::AsBefore);
  }
  if (exposed)
    warnOfExposure(exposed);
  emitter.matchLoopsOf(model);
  if (llvm::any_of(plan.functions, [](const core::FunctionPlan &function) {
        return !function.objects.empty();
      }))
    dropFalseAttributes(model, std::move(reaches));
}
