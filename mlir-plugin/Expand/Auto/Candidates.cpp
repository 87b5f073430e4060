//===- Candidates.cpp - What expansion might gain by ----------------------===//
//
// The planner reaches MaxLive without expansion, which therefore gains only
// where it changes what counts as live. These are found, with their remedies:
//
//   A dead load: remove the function's dead code.
//   A branch on a constant, or a loop of no trips, with an access: fold it.
//   A branch, inner bound or size that a counter decides: peel or unroll the
//     loops around it.
//   A loop of one or two trips with several accesses: unroll it.
//   A loop that overwrites a buffer which is also used outside it: peel a trip,
//     after which the old contents are certainly dead.
//   A loop that passes buffers from trip to trip: unroll it by their period.
//   A branch that yields one buffer or another: copy the code after it into its
//     regions, up to the result's last use.
//   A branch whose paths make the first access to different buffers: the same,
//     up to their next certain access.
//   A block argument that is one buffer or another: copy the block, with all
//     that it dominates, for each edge.
//   A join that none of those can split: turn the function into a tree.
//
// When scalars take slots, so is any constant loop, dead value, or result that
// renames a live value.
//
// No other loop is unrolled: in its middle trips all that it uses from outside
// is live, unrolled or not.
//
//===----------------------------------------------------------------------===//

#include "Expand/Auto/Candidates.h"

#include "Analysis/Control.h"
#include "Dialects/Queries.h"
#include "Expand/Auto/Joins.h"
#include "Expand/DeadCode/DeadCode.h"
#include "Expand/Expand.h"
#include "Expand/Unroll/Latent.h"

#include "mlir/Interfaces/SideEffectInterfaces.h"

#include <numeric>

using namespace mlir;
using namespace cbm;

/// Whether no trip is like those of an endless loop. A value takes a trip to
/// pass from one carried slot to the next.
static bool hasNoMiddle(Operation *loop, std::optional<uint64_t> trips) {
  return trips && *trips <= std::max(2U, loop->getNumResults() + 1);
}

namespace {

/// What a stretch of code holds.
struct Summary {
  /// Accesses that may see different buffers live.
  uint64_t phases = 0;
  bool allocates = false;
  /// Whether unrolling a loop around it may gain.
  bool needsTrips = false;

  void add(Summary other) {
    phases += other.phases;
    allocates |= other.allocates;
    needsTrips |= other.needsTrips;
  }
};

class Finder {
public:
  Finder(Operation *function, bool scalars, Candidates &found);

private:
  Summary visit(Region &region);
  Summary visitPlain(Operation *op);
  Summary visitNested(Operation *op);
  Summary visitBranch(Operation *op, Summary inside);
  Summary visitLoop(CountedLoop loop, Summary inside, size_t firstShort);
  uint64_t periodOf(CountedLoop loop) const;
  void findDeadValues(Operation *op);
  void findOverwrites(Operation *op);

  /// Whether expansion may drop some of the code in `op`.
  bool mayDrop(Operation *op) {
    if (latent.mayDecide(op) || !latent.isDecided(op))
      return latent.mayDecide(op);
    return isBranch(op) || CountedLoop(op).trips(constants)->count == 0;
  }

  bool scalars;
  Candidates &found;
  ConstantEvaluator constants;
  LatentConstants latent;
  Joins joins;
  NeededCode needed;
  /// What is needed whichever way the constant branches go, if there are any.
  std::optional<NeededCode> firmlyNeeded;

  /// The loops that overwrite a buffer which other code uses too.
  DenseSet<Operation *> overwriting;
  /// Whether an access may be dead once some branch is folded.
  bool hasProvisionalAccess = false;
  /// Whether a latent value decides something that matters.
  bool hasLatentControl = false;
  SmallVector<Candidates::Loop> shortLoops;
  /// Loops and constant branches that matter only through the values that they
  /// produce or use.
  SmallVector<Candidates::Loop> otherLoops;
  SmallVector<Operation *> otherBranches;
};

} // namespace

Finder::Finder(Operation *function, bool scalars, Candidates &found)
    : scalars(scalars), found(found), latent(function),
      joins(function, scalars), needed(function) {
  if (function
          ->walk([&](Operation *op) {
            return isTransparent(op) && mayDrop(op) ? WalkResult::interrupt()
                                                    : WalkResult::advance();
          })
          .wasInterrupted())
    firmlyNeeded.emplace(function, [&](Operation *op) { return mayDrop(op); });

  visit(function->getRegion(0));
  found.loops.append(shortLoops);
  if (hasLatentControl || hasProvisionalAccess) {
    found.loops.append(otherLoops);
    found.constantBranches.append(otherBranches);
  }
  llvm::append_range(found.joins, llvm::make_first_range(joins.branches));
  found.joins.append(joins.blockEnds);
  found.hasJoins =
      !found.joins.empty() || found.hasBlocks || joins.mergesNewBuffers;
  if (scalars)
    found.tentative.insert_range(found.joins);
}

Summary Finder::visit(Region &region) {
  found.hasBlocks |= !region.empty() && !region.hasOneBlock();
  Summary summary;
  for (Block *block : blocksInOrder(region))
    for (Operation &op : *block) {
      findDeadValues(&op);
      summary.add(isTransparent(&op) ? visitNested(&op) : visitPlain(&op));
    }
  return summary;
}

/// A dead result or block argument holds a slot, or makes an alias ambiguous.
void Finder::findDeadValues(Operation *op) {
  auto isDead = [&](Value value) {
    return (scalars || isBuffer(value)) && !needed.contains(value);
  };
  bool hasDead = NeededCode::hasSeparateResults(op) &&
                 llvm::any_of(op->getResults(), isDead);
  for (Block *successor : op->getSuccessors())
    hasDead |= llvm::any_of(successor->getArguments(), isDead);
  found.hasDeadCode |= hasDead;
  // In the tree, a block argument needs no slot of its own.
  if (scalars && (hasDead || op->getNumSuccessors() != 0))
    found.tentative.insert(op);
}

/// Whether `buffer` is one thing or another, by the path that leads to it.
static bool isJoined(Value buffer) {
  if (Operation *op = buffer.getDefiningOp())
    return isTransparent(op);
  Block *block = buffer.getParentBlock();
  return !block->isEntryBlock() || isTransparent(block->getParentOp());
}

void Finder::findOverwrites(Operation *op) {
  Operation *loop = op->getParentOp();
  for (OpOperand &use : op->getOpOperands()) {
    if (!isBuffer(use.get()))
      continue;
    Value buffer = joins.sourceOf(use.get());
    if ((!isCountedLoop(loop) && !isJoined(buffer)) ||
        useOf(use) != BufferUse::Overwrites)
      continue;
    // Only a copy for each path knows which buffer's contents die here.
    if (isJoined(buffer))
      found.tentative.insert(op);
    for (Operation *around = loop;
         isCountedLoop(around) &&
         !around->getRegion(0).isAncestor(buffer.getParentRegion());
         around = around->getParentOp())
      if (llvm::any_of(buffer.getUsers(), [&](Operation *user) {
            return !around->isAncestor(user) &&
                   !hasSingleEffect<MemoryEffects::Free>(user);
          }))
        overwriting.insert(around);
  }
}

Summary Finder::visitPlain(Operation *op) {
  bool accesses = accessesBuffers(op);
  if (accesses)
    findOverwrites(op);
  if (accesses || scalars) {
    if (!needed.contains(op)) {
      found.hasDeadCode = true;
      found.tentative.insert(op);
    } else if (firmlyNeeded && !firmlyNeeded->contains(op)) {
      hasProvisionalAccess = true;
      found.tentative.insert(op);
    }
  }
  // A call has a phase before the callee's buffers, and one after.
  bool isCall = accesses && hasUnknownEffects(op);
  bool allocates = isAllocation(op);
  bool hasLatentSize = allocates && !isCall && latent.producesAny(op);
  found.hasLatentSizes |= hasLatentSize;
  hasLatentControl |= hasLatentSize;
  return {isCall ? 2U : accesses ? 1U : 0U, isCall || allocates, hasLatentSize};
}

Summary Finder::visitNested(Operation *op) {
  size_t firstShort = shortLoops.size();
  Summary inside;
  for (Region &region : op->getRegions())
    inside.add(visit(region));
  if (isCountedLoop(op))
    return visitLoop(CountedLoop(op), inside, firstShort);
  return isBranch(op) ? visitBranch(op, inside) : inside;
}

Summary Finder::visitBranch(Operation *op, Summary inside) {
  if (auto *join = joins.branches.find(op); join != joins.branches.end())
    inside.needsTrips |= !join->second.started.empty();
  if (!mayDrop(op))
    return inside;

  bool matters =
      scalars || inside.phases != 0 || llvm::any_of(op->getResults(), isBuffer);
  if (matters)
    found.tentative.insert(op);
  if (latent.mayDecide(op)) {
    found.latentBranches.push_back(op);
    // What it yields may be all that keeps an access alive.
    inside.needsTrips |= matters || op->getNumResults() != 0;
    hasLatentControl |= matters;
  } else {
    (matters ? found.constantBranches : otherBranches).push_back(op);
  }
  return inside;
}

Summary Finder::visitLoop(CountedLoop loop, Summary inside, size_t firstShort) {
  std::optional<uint64_t> trips;
  if (latent.isDecided(loop))
    trips = loop.trips(constants)->count;
  bool isLatent = latent.mayDecide(loop);
  bool isShort = hasNoMiddle(loop, trips);
  if (!isShort && !isLatent && !inside.allocates) {
    shortLoops.truncate(firstShort);
    inside.phases = std::min<uint64_t>(inside.phases, 1);
  }
  if (!trips && !isLatent)
    return inside;

  Candidates::Loop candidate{loop, trips, periodOf(loop)};
  bool passesBuffers = llvm::any_of(loop->getResults(), [&](Value result) {
    return isBuffer(result) && joins.sourceOf(result) == result;
  });
  bool mayVanish = mayDrop(loop) && inside.phases != 0;
  if (scalars || passesBuffers || mayVanish || overwriting.contains(loop))
    found.tentative.insert(loop);
  if (isLatent && found.tentative.contains(loop))
    inside.needsTrips = hasLatentControl = true;

  if (found.tentative.contains(loop) || inside.needsTrips)
    found.loops.push_back(candidate);
  else if (isShort && inside.phases > 1)
    shortLoops.push_back(candidate);
  else if (latent.producesAny(loop) || mayDrop(loop))
    otherLoops.push_back(candidate);
  return inside;
}

/// A cycle of k carried buffers repeats after k trips, and a queue of k that a
/// new buffer enters after k + 1.
uint64_t Finder::periodOf(CountedLoop loop) const {
  constexpr uint64_t maxPeriod = 24;
  uint64_t cycles = 1, longestQueue = 1;
  for (Value start : llvm::make_filter_range(loop.carried(), isBuffer)) {
    Value slot = start;
    for (uint64_t length = 1; length < maxPeriod; ++length) {
      unsigned number = cast<BlockArgument>(slot).getArgNumber() - 1;
      slot = joins.sourceOf(loop.yielded()[number]);
      if (slot == start) {
        cycles = std::min(std::lcm(cycles, length), maxPeriod);
        break;
      }
      if (!isa<BlockArgument>(slot) || slot.getParentBlock() != &loop.body()) {
        longestQueue = std::max(longestQueue, length + 1);
        break;
      }
    }
  }
  return std::lcm(cycles, longestQueue);
}

/// Whether a function has no control flow and no dead code, as most networks
/// do. That takes one pass and no table to tell.
static bool isPlainSequence(Operation *function) {
  Region &body = function->getRegion(0);
  return body.hasOneBlock() && llvm::none_of(body.front(), [](Operation &op) {
           return (op.getNumRegions() && isTransparent(&op)) ||
                  isOpTriviallyDead(&op);
         });
}

Candidates::Candidates(Operation *function, bool scalars) {
  if (isPlainSequence(function))
    return;
  Finder finder(function, scalars, *this);
  for (const Loop &loop : loops)
    if (hasNoMiddle(loop.op, loop.trips))
      tentative.insert(loop.op);
}

DenseSet<Operation *> cbm::findTentativeOps(ModuleOp module, bool scalars) {
  DenseSet<Operation *> tentative;
  for (Operation *function : functionsIn(module))
    tentative.insert_range(Candidates(function, scalars).tentative);
  return tentative;
}
