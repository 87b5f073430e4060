//===- Lanes.cpp - Several results of a reduction at once -----------------===//

#include "Shrink/Lanes.h"

#include "mlir/IR/TypeUtilities.h"

#include <numeric>

using namespace mlir;
using namespace cbm;

/// LLVM unrolls a shorter reduction, and then vectorises the loop around it.
static constexpr int64_t kLongReduction = 32;
/// LLVM vectorises so long a loop over integers well, and worse with lanes.
static constexpr int64_t kLongIntegerLoop = 128;
/// Each lane is a copy of the body, so there are more only to share work that
/// the schedule repeats.
static constexpr unsigned kUsualLanes = 2;
static constexpr unsigned kMostLanes = 7;
/// A layer of fewer points takes too little time to be worth more code.
static constexpr uint64_t kManyPoints = 1 << 15;

bool cbm::movesWith(const shrink::Node &node, unsigned loop) {
  return llvm::any_of(node.at, [&](const shrink::Linear &at) {
    return loop < at.terms.size() && at.terms[loop] != 0;
  });
}

static bool gainsByLanes(const Nest &nest) {
  int64_t terms = 1, innermost = 1;
  for (auto [trips, reduces] : llvm::zip(nest.loops, nest.reduces)) {
    if (reduces && terms < kLongReduction)
      terms *= trips;
    innermost = reduces ? trips : innermost;
  }
  bool isInteger = getElementTypeOrSelf(nest.writes[0].view).isIntOrIndex();
  return terms >= kLongReduction &&
         !(isInteger && innermost >= kLongIntegerLoop);
}

Lanes cbm::chooseLanes(const ModelledBlock &block, const shrink::Stage &stage,
                       bool always) {
  const Nest &root = block.nests[stage.nodes[0].op];
  auto nestOf = [&](const shrink::Node &node) -> const Nest & {
    return block.nests[node.op];
  };
  Lanes lanes;
  if (llvm::none_of(stage.nodes, [&](const shrink::Node &node) {
        return gainsByLanes(nestOf(node));
      }))
    return lanes;

  uint64_t points = 1;
  for (int64_t trips : stage.loops)
    points = llvm::SaturatingMultiply<uint64_t>(points, trips);
  unsigned usual = always && points >= kManyPoints ? kUsualLanes : 1;
  bool shares = false, isReducing = false;
  for (unsigned loop = 0; loop < root.loops.size(); ++loop) {
    isReducing |= root.reduces[loop];
    if (root.reduces[loop] || root.loops[loop] == 1)
      continue;
    // Running results that stay in memory gain nothing.
    if (isReducing)
      return {};
    int64_t trips = root.loops[loop];
    if (loop == stage.along)
      trips = std::gcd(trips, stage.chunk);
    bool repeats = llvm::any_of(stage.nodes, [&](const shrink::Node &node) {
      return nestOf(node).work != shrink::Work::Free && !movesWith(node, loop);
    });
    unsigned count = repeats ? kMostLanes : usual;
    while (trips % count != 0)
      --count;
    if (count > 1 && (repeats || !shares)) {
      lanes = {loop, count};
      shares = repeats;
    }
  }
  return lanes;
}
