//===- Sharing.cpp - Which slots of a finished frame can be one -----------===//

#include "Sharing.h"

#include "../Layout.h"

#include "llvm/ADT/BitVector.h"
#include "llvm/ADT/SetVector.h"

using namespace llvm;

namespace cbm::stack {
namespace {

using core::EffectKind;
using Step = FrameUse::Step;

Range slotsAround(Range bytes) {
  return {alignDown(bytes.begin, slotBytes), alignTo(bytes.end, slotBytes)};
}

/// Whose reads a liveness analysis is about.
enum class Viewer { Program, Verifier };

/// Which bytes of the frame may yet be read.
class Liveness {
public:
  Liveness(const FrameUse &use, Viewer viewer)
      : use(use), viewer(viewer),
        entering(use.blocks.size(), BitVector(use.top)) {
    for (bool changed = true; std::exchange(changed, false);)
      for (size_t block : reverse(seq(use.blocks.size()))) {
        BitVector live = walk(block, [](const Step &, const BitVector &) {});
        changed |= std::exchange(entering[block], live) != live;
      }
  }

  /// Shows each step of a block, the last first, with what is live before it.
  BitVector
  walk(size_t block,
       function_ref<void(const Step &, const BitVector &)> visit) const {
    BitVector live(use.top);
    for (uint32_t successor : use.blocks[block].successors)
      live |= entering[successor];
    for (const Step &step : reverse(use.blocks[block].steps)) {
      for (const SlotAccess &access : step)
        if (replaces(access)) {
          live.reset(access.bytes.begin, access.bytes.end);
          if (access.failure)
            live |= entering[*access.failure];
        }
      for (const SlotAccess &access : step)
        if (!replaces(access)) {
          Range read = viewer == Viewer::Program ? access.bytes
                                                 : slotsAround(access.bytes);
          live.set(read.begin, read.end);
        }
      visit(step, live);
    }
    return live;
  }

private:
  bool replaces(const SlotAccess &access) const {
    return access.overwrites &&
           (viewer == Viewer::Program ||
            (access.stores && access.bytes.size() == slotBytes &&
             access.bytes.begin % slotBytes == 0));
  }

  const FrameUse &use;
  Viewer viewer;
  std::vector<BitVector> entering;
};

bool anyIn(const BitVector &live, Range bytes) {
  return live.find_first_in(bytes.begin, bytes.end) >= 0;
}

class Planner {
public:
  Planner(const FrameUse &use, SlotPlan &plan) : use(use), plan(plan) {
    findRuns();
    kept.resize(plan.runs.size());
    for (const FrameUse::Block &block : use.blocks)
      for (const Step &step : block.steps)
        for (const SlotAccess &access : step)
          if (std::optional<uint32_t> run = runOf(access); run && access.keeps)
            kept.set(*run);
  }

  void buildModel(Sharing sharing, uint32_t space) {
    FunctionModel &model = plan.model;
    for (const Run &run : plan.runs) {
      model.addValue();
      model.addSite(
          {run.storage().size(), run.align.value(), space, /*scoped=*/true});
    }
    keepApart(conflicts(sharing));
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
    plan.fixedFrom = use.top;
    if (use.fixedFrom < use.top) {
      plan.fixedFrom = plan.runs.back().bytes.begin;
      plan.runs.pop_back();
    }
  }

  /// None if its bytes stay.
  std::optional<uint32_t> runOf(const SlotAccess &access) const {
    uint64_t position = use.anchors[access.anchor].bytes.begin;
    if (position >= plan.fixedFrom)
      return std::nullopt;
    return partition_point(
               plan.runs,
               [&](const Run &run) { return run.bytes.end <= position; }) -
           plan.runs.begin();
  }

  /// For each run, those that would meet its leftovers or leave it theirs.
  std::vector<BitVector> conflicts(Sharing sharing) const {
    size_t count = plan.runs.size();
    std::vector<BitVector> conflicts(count, BitVector(count));
    Liveness liveness(use, Viewer::Verifier);
    bool careful = sharing == Sharing::Careful;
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
      liveness.walk(block, visit);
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
  SlotPlan &plan;
  /// The runs that unseen code may use.
  BitVector kept;
};

} // namespace

std::optional<int64_t> SlotPlan::shiftOf(Range bytes) const {
  std::optional<int64_t> shift;
  if (bytes.end > fixedFrom)
    shift = 0;
  uint64_t bottom = alignDown(fixedFrom, slotBytes) - arenaBytes;
  for (auto [run, offset] : zip(runs, offsets)) {
    if (!run.bytes.overlaps(bytes))
      continue;
    int64_t own = bottom + offset - run.storage().begin;
    if (shift && *shift != own)
      return std::nullopt;
    shift = own;
  }
  return shift;
}

Expected<SlotPlan> planSlots(const FrameUse &use, Sharing sharing,
                             uint32_t space) {
  SlotPlan plan;
  Planner planner(use, plan);
  if (!plan.runs.empty()) {
    planner.buildModel(sharing, space);
    Expected<core::Plan> planned = planArena(plan.model, plan.offsets);
    if (!planned)
      return planned.takeError();
    plan.arenaBytes = alignTo(planned->totals.arena_bytes, slotBytes);
    plan.maxLiveBytes = planned->totals.max_live_bytes;
  }
  plan.bytes = use.top - alignDown(plan.fixedFrom, slotBytes) + plan.arenaBytes;
  // To drop the back end's rounding is no saving.
  if (plan.bytes >= use.top)
    plan.bytes = std::max(plan.bytes, use.bytes);
  return plan;
}

} // namespace cbm::stack
