//===- Nest.cpp - A loop nest over flat memory, and the order of its loops ===//

#include "Loops/Nest.h"

#include "llvm/ADT/STLExtras.h"

using namespace cbm;
using namespace cbm::compile;
using llvm::ArrayRef;
using llvm::SmallVector;

/// Joins neighbours that walk memory as one loop would. This keeps the order.
static void mergeLoops(Nest &nest) {
  for (size_t next = nest.loops.size(); next-- > 1;) {
    Loop &outer = nest.loops[next - 1], &inner = nest.loops[next];
    auto continues = [&](int64_t outerStride, int64_t innerStride) {
      return outerStride == innerStride * inner.extent;
    };
    if (outer.extent == Loop::kUnknown || inner.extent == Loop::kUnknown ||
        outer.reduces != inner.reduces ||
        !llvm::equal(outer.strides, inner.strides, continues))
      continue;
    inner.extent *= outer.extent;
    nest.loops.erase(&outer);
  }
}

/// Whether no two iterations of `loops` reach one element of `stream`.
static bool isInjective(SmallVector<Loop, 4> loops, unsigned stream) {
  llvm::sort(loops, [&](const Loop &a, const Loop &b) {
    return a.strides[stream] < b.strides[stream];
  });
  int64_t reach = 0;
  for (const Loop &loop : loops) {
    if (loop.strides[stream] <= reach)
      return false;
    reach = loop.extent == Loop::kUnknown
                ? INT64_MAX
                : reach + loop.strides[stream] * (loop.extent - 1);
  }
  return true;
}

/// Moves the loops that reduce inside the others, keeping their order, unless
/// an output is reached in a way that this could change.
static bool sinkReductions(Nest &nest, ArrayRef<unsigned> outputs) {
  SmallVector<Loop, 4> parallel, reductions;
  for (Loop loop : nest.loops) {
    loop.reduces = llvm::all_of(
        outputs, [&](unsigned out) { return loop.strides[out] == 0; });
    (loop.reduces ? reductions : parallel).push_back(loop);
  }
  if (reductions.empty() || !llvm::all_of(outputs, [&](unsigned out) {
        return isInjective(parallel, out);
      }))
    return false;
  nest.loops = parallel;
  nest.loops.append(reductions);
  return true;
}

/// The parallel loop just outside the reductions is the one that is widened.
/// Best is one that walks all streams by single elements, and then one whose
/// iterations share the most loads.
static void chooseLoopToWiden(Nest &nest) {
  auto worth = [](const Loop &loop) {
    bool contiguous =
        llvm::all_of(loop.strides, [](int64_t s) { return s == 0 || s == 1; });
    return std::tuple(std::min<int64_t>(loop.extent, 4), contiguous,
                      llvm::count(loop.strides, 0));
  };
  Loop *best = nest.loops.begin(), *end = best;
  for (; !end->reduces; ++end)
    best = worth(*end) >= worth(*best) ? end : best;
  if (best != end)
    std::rotate(best, best + 1, end);
}

void Nest::arrange(ArrayRef<unsigned> outputs, bool apart) {
  llvm::erase_if(loops, [](const Loop &loop) { return loop.extent == 1; });
  bool reduces = apart && sinkReductions(*this, outputs);
  mergeLoops(*this);
  if (reduces)
    chooseLoopToWiden(*this);
}
