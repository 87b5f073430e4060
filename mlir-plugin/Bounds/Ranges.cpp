//===- Ranges.cpp - The values that integers and sizes can take -----------===//
//
// Ranges start empty and grow until no rule adds to one. Inputs are solved
// before what depends on them, so only a cycle makes a range grow twice.
//
// Upstream's `IntegerRangeAnalysis` is not used whole, only its rules for
// single operations. It knows no sizes of buffers, takes a private function
// with a C wrapper for closed, and does not widen around a recursive call.
//
//===----------------------------------------------------------------------===//

#include "Bounds/Ranges.h"

#include "Bounds/Stated.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Support/SaveAndRestore.h"

using namespace mlir;
using namespace cbm;

/// A range that grows more often than this jumps to the next landmark, and
/// after some such jumps, to the end of its type.
static constexpr unsigned kMostChanges = 6;
static constexpr unsigned kMostLandmarks = 6;

/// Sweeps that take back what those jumps added needlessly.
static constexpr unsigned kNarrowings = 2;

/// The first number from `from` on, in `direction`, that is within one of a
/// landmark: the counter and its next value stop on different sides of it.
static std::optional<int64_t> findStop(const std::set<int64_t> &landmarks,
                                       int64_t from, int64_t direction) {
  if (direction > 0) {
    auto next = landmarks.lower_bound(from - 1);
    return next == landmarks.end() ? std::nullopt
                                   : std::optional(std::max(from, *next - 1));
  }
  auto next = landmarks.upper_bound(from + 1);
  return next == landmarks.begin()
             ? std::nullopt
             : std::optional(std::min(from, *std::prev(next) + 1));
}

static Interval widen(const Interval &old, const Interval &grown,
                      const std::set<int64_t> &landmarks) {
  unsigned width = old.smin().getBitWidth();
  auto move = [&](const APInt &was, const APInt &is, int64_t direction,
                  const APInt &end) {
    if (was == is)
      return is;
    std::optional<int64_t> stop =
        isSmall(is) ? findStop(landmarks, is.getSExtValue(), direction)
                    : std::nullopt;
    // Within one sign, the signed order and the unsigned one agree.
    return stop && llvm::isIntN(width, *stop) && (*stop < 0) == is.isNegative()
               ? APInt(width, *stop, /*isSigned=*/true)
               : end;
  };
  Interval any = Interval::maxRange(width);
  return {move(old.umin(), grown.umin(), -1, any.umin()),
          move(old.umax(), grown.umax(), 1, any.umax()),
          move(old.smin(), grown.smin(), -1, any.smin()),
          move(old.smax(), grown.smax(), 1, any.smax())};
}

Ranges::Ranges(const Calls &calls) : reader{*this}, rules(calls, reader) {}

Ranges::Node &Ranges::nodeOf(Quantity quantity) {
  Node *&node = byQuantity[{quantity.value, quantity.dim, quantity.less}];
  if (!node)
    node = &nodes.emplace_back(Node{quantity});
  return *node;
}

MaybeInterval Ranges::Reader::operator()(Quantity quantity) const {
  Node *user = ranges.current;
  if (!user)
    return ranges.solve(quantity).range.value_or(quantity.any());
  Node &input = ranges.nodeOf(quantity);
  if (ranges.edges.insert({&input, user}).second) {
    input.dependents.push_back(user);
    user->inputs.push_back(&input);
  }
  if (!input.isStarted)
    ranges.stack.push_back(&input);
  user->isStated |= input.isStated;
  return input.range;
}

MaybeInterval Ranges::evaluate(Node &node) {
  llvm::SaveAndRestore<Node *> user(current, &node);
  return rules.rangeOf(node.quantity);
}

/// Evaluates the node on top of the stack. It stays there if that brings up
/// inputs which must go first.
void Ranges::update(Node &node) {
  size_t height = stack.size();
  node.isStarted = node.isQueued = true;
  node.isStated |= node.quantity.isSize() &&
                   statedBound(node.quantity.value, node.quantity.dim);
  MaybeInterval range = evaluate(node);
  if (stack.size() != height)
    return;
  stack.pop_back();
  node.isQueued = false;
  if (!range)
    return;
  if (node.range) {
    range = range->rangeUnion(*node.range);
    if (*range == *node.range)
      return;
    if (++node.changes > kMostChanges) {
      static const std::set<int64_t> none;
      bool isLate = node.changes > kMostChanges + kMostLandmarks;
      range = widen(*node.range, *range, isLate ? none : rules.landmarks());
      hasWidened = true;
    }
  }
  node.range = range;
  for (Node *dependent : node.dependents)
    if (!std::exchange(dependent->isQueued, true))
      stack.push_back(dependent);
}

Ranges::Node &Ranges::solve(Quantity quantity) {
  size_t first = nodes.size();
  Node &asked = nodeOf(quantity);
  if (asked.isStarted)
    return asked;
  auto drain = [&] {
    while (!stack.empty())
      update(*stack.back());
  };
  stack.push_back(&asked);
  drain();

  // Inputs were mostly found after their users.
  for (unsigned sweep = 0; hasWidened && sweep < kNarrowings; ++sweep)
    for (size_t index = nodes.size(); index-- > first;) {
      Node &node = nodes[index];
      MaybeInterval range = evaluate(node);
      if (stack.empty() && range && node.range)
        node.range = meet(*node.range, *range);
      drain();
    }
  hasWidened = false;
  rules.landmarks().clear();
  return asked;
}

Ranges::Bound Ranges::boundOf(Quantity quantity) {
  Node &node = solve(quantity);
  if (!node.range || !isSmall(node.range->smax()))
    return {std::nullopt, false};
  return {node.range->smax().getSExtValue(), node.isStated};
}

std::optional<int64_t> Ranges::mostTrips(const Counter &counter) {
  std::optional<int64_t> trips = rules.mostTrips(counter);
  return trips == INT64_MAX ? std::nullopt : trips;
}

BlockArgument Ranges::findUnboundedArgument(Quantity quantity) const {
  constexpr size_t mostVisits = 256;
  llvm::SetVector<const Node *> unbounded;
  unbounded.insert(
      byQuantity.lookup({quantity.value, quantity.dim, quantity.less}));
  for (size_t next = 0; next < std::min(unbounded.size(), mostVisits); ++next) {
    const Node *node = unbounded[next];
    auto argument = dyn_cast<BlockArgument>(node->quantity.value);
    if (argument && node->inputs.empty() &&
        argument.getOwner()->isEntryBlock() &&
        isa<func::FuncOp>(argument.getOwner()->getParentOp()))
      return argument;
    for (const Node *input : node->inputs)
      if (!input->quantity.less && input->range &&
          !isSmall(input->range->smax()))
        unbounded.insert(input);
  }
  return nullptr;
}
