//===- Sharing.cpp - Which slots of a finished frame can be one -----------===//

#include "Sharing.h"

#include "Arena/Plan.h"
#include "Machine/Liveness.h"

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
      : use(use), careful(sharing != Sharing::Bold), plan(plan),
        compared(use, Viewer::Verifier) {
    findRuns(sharing == Sharing::Careful ? use.suspectFrom : use.fixedFrom);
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
    std::vector<BitVector> apart = conflicts();
    keepApart(apart);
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
    if (careful) {
      addOverlaps(liveness, apart);
      lift(apart);
    }
  }

private:
  /// The verifier knows nothing of bytes that only helpers write, so those need
  /// no slots of their own.
  void findRuns(uint64_t fixedFrom) {
    std::vector<Run> parts;
    for (const Anchor &anchor : use.anchors)
      parts.push_back({anchor.bytes, anchor.align});
    for (const FrameUse::Block &block : use.blocks)
      for (const Step &step : block.steps)
        for (const SlotAccess &access : step)
          if (access.stores)
            parts.push_back({slotsAround(access.bytes), Align(slotBytes)});
    if (fixedFrom < use.top)
      parts.push_back({slotsAround({fixedFrom, use.top}), Align(slotBytes)});
    sort(parts, [](const Run &left, const Run &right) {
      return left.bytes.begin < right.bytes.begin;
    });
    for (const Run &part : parts) {
      plan.runs.push_back(part);
      // A run can keep its depth only if the padding is its own too.
      while (plan.runs.size() > 1) {
        Run last = plan.runs.back(), &before = plan.runs.end()[-2];
        if (!(careful ? before.storage().overlaps(last.storage())
                      : before.bytes.overlaps(last.bytes)))
          break;
        before = {before.bytes.hull(last.bytes),
                  std::max(before.align, last.align)};
        plan.runs.pop_back();
      }
    }
    plan.arenaTop = use.top;
    if (fixedFrom < use.top) {
      plan.fixed = plan.runs.back().bytes;
      plan.arenaTop = alignDown(plan.fixed.begin, slotBytes);
      plan.runs.pop_back();
    }
  }

  /// Adds to `apart` the runs that are in use together. As for the core, a run
  /// is in use from where its contents are renewed until its last access.
  void addOverlaps(const Liveness &liveness,
                   std::vector<BitVector> &apart) const {
    size_t count = plan.runs.size();
    std::vector<BitVector> entering(use.blocks.size(), BitVector(count));
    for (bool changed = true; std::exchange(changed, false);)
      for (size_t block : reverse(seq(use.blocks.size()))) {
        BitVector inUse = kept;
        for (uint32_t successor : use.blocks[block].successors)
          inUse |= entering[successor];
        liveness.walk(block, [&](const Step &step, const BitVector &live) {
          SmallVector<uint32_t, 2> runs;
          for (const SlotAccess &access : step)
            if (std::optional<uint32_t> run = runOf(access)) {
              runs.push_back(*run);
              inUse.set(*run);
            }
          for (uint32_t run : runs)
            apart[run] |= inUse;
          for (uint32_t run : runs)
            if (isRenewed(run, live))
              inUse.reset(run);
        });
        changed |= std::exchange(entering[block], inUse) != inUse;
      }
    for (uint32_t run : entering[0].set_bits())
      apart[run] |= entering[0];
  }

  /// Places each run as high as it can go, from the top down, and leaves the
  /// core only to check that. The place that a run had is still free when its
  /// turn comes, so none goes deeper.
  void lift(const std::vector<BitVector> &apart) {
    BitVector uneven = storedOnOnePath(use, compared);
    // Down from the arena's top.
    std::vector<Range> depths(plan.runs.size());
    uint64_t ceiling = 0, deepest = 0;
    for (size_t index : reverse(seq(plan.runs.size()))) {
      const Run &run = plan.runs[index];
      // The verifier takes a slot that a path has not written to match any
      // number, but only if the path has touched a deeper one. So such a slot
      // is not shared, and what lay below it must stay below it.
      bool ordered = index && anyIn(uneven, run.bytes);
      SmallVector<Range> taken;
      for (size_t above : seq(index + 1, plan.runs.size()))
        if (ordered || apart[index][above] || apart[above][index])
          taken.push_back(depths[above]);
      sort(taken,
           [](Range left, Range right) { return left.begin < right.begin; });
      auto from = [&](uint64_t depth) -> Range {
        depth = alignTo(depth, run.align);
        return {depth, depth + run.storage().size()};
      };
      Range &place = depths[index] = from(ceiling);
      for (Range other : taken)
        if (place.overlaps(other))
          place = from(other.end);
      if (ordered)
        ceiling = place.end;
      deepest = std::max(deepest, place.end);
    }
    for (auto [index, place] : enumerate(depths))
      plan.model.pinToOffset(index, alignTo(deepest, slotBytes) - place.end);
  }

  bool isRenewed(uint32_t run, const BitVector &live) const {
    return !kept[run] && !anyIn(live, plan.runs[run].bytes);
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
          if (isRenewed(*run, live))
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
  if (fixed.overlaps(bytes))
    shifts.push_back(0);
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
