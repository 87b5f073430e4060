//===- Sharing.cpp - Which slots of a finished frame can be one -----------===//

#include "Sharing.h"

#include "../Layout.h"
#include "Liveness.h"

#include "llvm/ADT/SetVector.h"

using namespace llvm;

namespace cbm::stack {
namespace {

using core::EffectKind;
using Step = FrameUse::Step;

/// The bytes that the verifier may compare where two paths meet, when one of
/// the paths has stored a whole slot there and the other has written nothing.
BitVector storedOnOnePath(const FrameUse &use, const Liveness &compared) {
  size_t count = use.blocks.size();
  std::vector<BitVector> stored(count, BitVector(use.top)), blank = stored;
  blank[0].set();
  for (bool changed = true; std::exchange(changed, false);)
    for (auto [id, block] : enumerate(use.blocks)) {
      BitVector nowStored = stored[id], nowBlank = blank[id];
      for (const Step &step : block.steps)
        for (const SlotAccess &access : step) {
          Range slots = slotsAround(access.bytes);
          if (access.overwrites)
            nowBlank.reset(slots.begin, slots.end);
          if (access.stores && access.bytes.size() >= slotBytes)
            nowStored.set(slots.begin, slots.end);
        }
      for (uint32_t next : block.successors) {
        changed |= nowStored.test(stored[next]) || nowBlank.test(blank[next]);
        stored[next] |= nowStored;
        blank[next] |= nowBlank;
      }
    }
  BitVector result(use.top);
  for (size_t id : seq(count)) {
    stored[id] &= blank[id];
    if (!use.inOpenLoop)
      stored[id] &= compared.atStartOf(id);
    result |= stored[id];
  }
  return result;
}

class Planner {
public:
  Planner(const FrameUse &use, Sharing sharing, SlotPlan &plan)
      : use(use), careful(sharing == Sharing::Careful), plan(plan),
        compared(use, Viewer::Verifier) {
    findRuns();
    if (careful)
      keepOrder();
    kept.resize(plan.runs.size());
    for (const FrameUse::Block &block : use.blocks)
      for (const Step &step : block.steps)
        for (const SlotAccess &access : step)
          if (std::optional<uint32_t> run = runOf(access); run && access.keeps)
            kept.set(*run);
  }

  void buildModel(uint32_t space) {
    FunctionModel &model = plan.model;
    for (const Run &run : plan.runs) {
      model.addValue();
      model.addSite(
          {run.storage().size(), run.align.value(), space, /*scoped=*/true});
    }
    keepApart(conflicts());
    for (uint32_t run : seq(plan.runs.size()))
      model.addEffect(EffectKind::Alloc, run, run);
    model.endOp();

    model.addEdge(0, 1);
    Liveness liveness(use, Viewer::Program);
    for (auto [id, block] : enumerate(use.blocks)) {
      model.addBlock();
      addSteps(id, liveness);
      for (uint32_t successor : block.successors)
        model.addEdge(id + 1, successor + 1);
    }
  }

private:
  /// The verifier knows nothing of bytes that only helpers write, so those need
  /// no slots of their own.
  void findRuns() {
    std::vector<Run> parts;
    for (const Anchor &anchor : use.anchors)
      parts.push_back({anchor.bytes, anchor.align});
    for (const FrameUse::Block &block : use.blocks)
      for (const Step &step : block.steps)
        for (const SlotAccess &access : step)
          if (access.stores)
            parts.push_back({slotsAround(access.bytes), Align(slotBytes)});
    if (use.fixedFrom < use.top)
      parts.push_back({slotsAround({use.fixedFrom, use.top}), Align()});
    sort(parts, [](const Run &left, const Run &right) {
      return left.bytes.begin < right.bytes.begin;
    });
    for (const Run &part : parts) {
      if (plan.runs.empty() || !plan.runs.back().bytes.overlaps(part.bytes))
        plan.runs.push_back(part);
      Run &last = plan.runs.back();
      last = {last.bytes.hull(part.bytes), std::max(last.align, part.align)};
    }
    plan.arenaTop = use.top;
    if (use.fixedFrom < use.top) {
      plan.apart.push_back({plan.runs.back().bytes, 0});
      plan.arenaTop = alignDown(plan.runs.back().bytes.begin, slotBytes);
      plan.runs.pop_back();
    }
  }

  /// The verifier takes a slot that a path has not written to match any number,
  /// but only if the path has touched a deeper one. So what lay below such a
  /// slot must stay below it.
  void keepOrder() {
    BitVector uneven = storedOnOnePath(use, compared);
    for (size_t index = plan.runs.size(); index-- > 1;) {
      Run run = plan.runs[index];
      if (!anyIn(uneven, run.bytes))
        continue;
      plan.arenaTop -= run.storage().size();
      plan.apart.push_back(
          {run.bytes, int64_t(plan.arenaTop - run.storage().begin)});
      plan.runs.erase(plan.runs.begin() + index);
    }
  }

  /// None if its bytes are not in the arena.
  std::optional<uint32_t> runOf(const SlotAccess &access) const {
    Range bytes = use.anchors[access.anchor].bytes;
    auto run = partition_point(plan.runs, [&](const Run &run) {
      return run.bytes.end <= bytes.begin;
    });
    if (run == plan.runs.end() || !run->bytes.overlaps(bytes))
      return std::nullopt;
    return run - plan.runs.begin();
  }

  /// For each run, those that would meet its leftovers or leave it theirs.
  std::vector<BitVector> conflicts() const {
    size_t count = plan.runs.size();
    std::vector<BitVector> conflicts(count, BitVector(count));

    auto visit = [&](const Step &step, const BitVector &live) {
      for (const SlotAccess &access : step) {
        std::optional<uint32_t> run = runOf(access);
        if (!run || !(careful ? access.stores : access.spills))
          continue;
        for (auto [other, met] : enumerate(plan.runs))
          if (other != *run && (kept[other] || anyIn(live, met.bytes) ||
                                (careful && use.inOpenLoop))) {
            conflicts[*run].set(other);
            conflicts[other].set(*run);
          }
      }
    };
    for (size_t block : seq(use.blocks.size()))
      compared.walk(block, visit);
    return conflicts;
  }

  /// The core keeps apart what is in use together, so each clique of conflicts
  /// becomes an operation before the function's own.
  void keepApart(const std::vector<BitVector> &conflicts) {
    std::vector<BitVector> uncovered = conflicts;
    for (uint32_t first : seq(conflicts.size()))
      while (uncovered[first].any()) {
        BitVector clique(conflicts.size()), candidates = conflicts[first];
        clique.set(first);
        for (int next = uncovered[first].find_first(); next >= 0;
             next = candidates.find_first()) {
          clique.set(next);
          candidates &= conflicts[next];
        }
        for (uint32_t run : clique.set_bits()) {
          uncovered[run].reset(clique);
          plan.model.addEffect(EffectKind::Alloc, run, run);
        }
        for (uint32_t run : clique.set_bits())
          plan.model.addEffect(EffectKind::Access, run);
        plan.model.endOp();
      }
  }

  void addSteps(size_t block, const Liveness &liveness) {
    // For each step, the last first: the runs whose old contents are dead.
    std::vector<SmallSetVector<uint32_t, 2>> renewed;
    liveness.walk(block, [&](const Step &step, const BitVector &live) {
      renewed.emplace_back();
      for (const SlotAccess &access : step)
        if (std::optional<uint32_t> run = runOf(access))
          if (!kept[*run] && !anyIn(live, plan.runs[*run].bytes))
            renewed.back().insert(*run);
    });
    for (auto [step, fresh] : zip(use.blocks[block].steps, reverse(renewed))) {
      for (uint32_t run : fresh)
        plan.model.addEffect(EffectKind::Alloc, run, run);
      for (const SlotAccess &access : step)
        if (std::optional<uint32_t> run = runOf(access))
          plan.model.addEffect(
              access.keeps ? EffectKind::Keep : EffectKind::Access, *run);
      if (plan.model.hasOpenOp())
        plan.model.endOp();
    }
  }

  const FrameUse &use;
  bool careful;
  SlotPlan &plan;
  Liveness compared;
  /// The runs that unseen code may use.
  BitVector kept;
};

} // namespace

std::optional<int64_t> SlotPlan::shiftOf(Range bytes) const {
  SmallVector<int64_t> shifts;
  for (auto [own, shift] : apart)
    if (own.overlaps(bytes))
      shifts.push_back(shift);
  for (auto [run, offset] : zip(runs, offsets))
    if (run.bytes.overlaps(bytes))
      shifts.push_back(arenaTop - arenaBytes + offset - run.storage().begin);
  if (shifts.empty() || !all_equal(shifts))
    return std::nullopt;
  return shifts.front();
}

Expected<SlotPlan> planSlots(const FrameUse &use, Sharing sharing,
                             uint32_t space) {
  SlotPlan plan;
  Planner planner(use, sharing, plan);
  if (!plan.runs.empty()) {
    planner.buildModel(space);
    Expected<core::Plan> planned = planArena(plan.model, plan.offsets);
    if (!planned)
      return planned.takeError();
    plan.arenaBytes = alignTo(planned->totals.arena_bytes, slotBytes);
    plan.maxLiveBytes = planned->totals.max_live_bytes;
  }
  plan.bytes = use.top - plan.arenaTop + plan.arenaBytes;
  // To drop the back end's rounding is no saving.
  if (plan.bytes >= use.top)
    plan.bytes = std::max(plan.bytes, use.bytes);
  return plan;
}

} // namespace cbm::stack
