//===- Layout.cpp - A function's stack, modelled and planned --------------===//

#include "Layout.h"

#include "Arena/Plan.h"
#include "Contents.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/IR/Dominators.h"

using namespace llvm;

namespace cbm::stack {
namespace {

using core::EffectKind;

/// The pieces that one instruction acts on. `freed` comes first, in operations
/// of its own.
struct Effects {
  SmallSetVector<uint32_t, 2> freed, renewed, accessed, kept;
};
using EffectMap = DenseMap<const Instruction *, Effects>;

void addAccesses(const Piece &piece, uint32_t id, const Contents &contents,
                 EffectMap &effects) {
  for (const Root *root : piece.roots)
    for (const Access &access : root->accesses) {
      Effects &here = effects[access.inst];
      (access.traits.hold == Hold::None ? here.accessed : here.kept).insert(id);
      if (!contents.neededBefore(access, *piece.variable, piece.bytes))
        here.renewed.insert(id);
    }
}

void addMarkers(const Piece &piece, uint32_t id,
                const DominatorTree &dominators, EffectMap &effects) {
  Hold hold = piece.variable->traits.hold;
  if (hold == Hold::Function)
    return;
  for (LifetimeIntrinsic *marker : piece.variable->markers) {
    Effects &here = effects[marker];
    here.renewed.insert(id);
    if (hold == Hold::None)
      continue;
    here.freed.insert(id);
    // An alloca's address is the same in each of its lifetimes, so the
    // optimiser may have let it out of sight before this one starts.
    auto letsOut = [&](const Access &access) {
      return access.traits.hold != Hold::None &&
             isPotentiallyReachable(access.inst, marker, nullptr, &dominators);
    };
    if (marker->getIntrinsicID() == Intrinsic::lifetime_start &&
        any_of(piece.roots, [&](const Root *root) {
          return any_of(root->accesses, letsOut);
        }))
      here.kept.insert(id);
  }
}

void addOps(Instruction &inst, const Effects &effects, Model &model) {
  auto endOp = [&] {
    model.graph.endOp();
    model.ops.push_back(&inst);
  };
  for (uint32_t id : effects.freed) {
    model.graph.addEffect(EffectKind::Free, id);
    endOp();
  }
  for (uint32_t id : effects.renewed)
    model.graph.addEffect(EffectKind::Alloc, id, id);
  for (uint32_t id : effects.accessed)
    model.graph.addEffect(EffectKind::Access, id);
  for (uint32_t id : effects.kept)
    model.graph.addEffect(EffectKind::Keep, id);
  endOp();
}

/// A critical edge gets a block, so that bytes can die on it.
void addEdges(ArrayRef<BasicBlock *> blocks, Model &model) {
  DenseMap<BasicBlock *, uint32_t> ids;
  for (auto [id, block] : enumerate(blocks))
    ids[block] = id;
  for (BasicBlock *from : blocks) {
    SmallSetVector<BasicBlock *, 2> targets(succ_begin(from), succ_end(from));
    for (BasicBlock *to : targets) {
      uint32_t last = ids[from];
      if (targets.size() > 1 && !to->getUniquePredecessor()) {
        last = model.graph.addBlock();
        model.graph.addEdge(ids[from], last);
        model.ends.push_back({nullptr, from, to});
      }
      model.graph.addEdge(last, ids[to]);
    }
  }
}

} // namespace

Model::Model(Function &function, ArrayRef<Variable> variables,
             ArrayRef<Piece> pieces, uint32_t space) {
  graph.name = function.getName();
  Contents contents(function, variables);
  DominatorTree dominators(function);
  EffectMap effects;
  Effects atEntry;
  for (const Piece &piece : pieces) {
    uint32_t id = graph.addValue();
    graph.addSite({piece.size(), piece.align.value(), space, /*scoped=*/true});
    atEntry.renewed.insert(id);
    addAccesses(piece, id, contents, effects);
    addMarkers(piece, id, dominators, effects);
  }

  addOps(function.front().front(), atEntry, *this);
  ReversePostOrderTraversal<Function *> order(&function);
  SmallVector<BasicBlock *> blocks(order.begin(), order.end());
  for (BasicBlock *block : blocks) {
    if (!block->isEntryBlock())
      graph.addBlock();
    for (Instruction &inst : *block)
      if (auto found = effects.find(&inst); found != effects.end())
        addOps(inst, found->second, *this);
    ends.push_back({block->getTerminator()});
  }
  addEdges(blocks, *this);
}

Place Model::placeOf(const core::Step &step) const {
  if (step.before < graph.blockEnd(step.block))
    return {ops[step.before]};
  return ends[step.block];
}

Expected<Layout> planLayout(Function &function, const Parameters &parameters,
                            Grain grain) {
  if (grain == Grain::Fields)
    if (Error error = loosenInitialisers(function, parameters))
      return error;
  Layout layout;
  if (Error error =
          readVariables(function, parameters).moveInto(layout.variables))
    return error;
  layout.pieces = cutIntoPieces(layout.variables, grain);
  if (layout.pieces.empty())
    return layout;

  Model model(function, layout.variables, layout.pieces, /*space=*/0);
  Expected<core::Plan> plan = planArena(model.graph, layout.offsets, true);
  if (!plan)
    return plan.takeError();
  layout.bytes = plan->totals.arena_bytes;
  layout.maxLiveBytes = plan->totals.max_live_bytes;
  for (core::Source source : plan->peak)
    layout.peak.push_back(source.site);
  for (const core::Step &step : plan->functions[0].steps)
    layout.deaths.push_back(
        {model.placeOf(step), {step.offset, step.offset + step.size}});
  return layout;
}

} // namespace cbm::stack
