//===- Unroll.h - Unrolls loops and folds branches on constants -----------===//

#ifndef CBM_EXPAND_UNROLL_UNROLL_H
#define CBM_EXPAND_UNROLL_UNROLL_H

#include "Analysis/Control.h"

namespace cbm {

/// What to do with a loop or a branch, should its control be constant.
struct Choice {
  enum Kind {
    Keep,
    /// Unroll the loop fully, or fold the branch.
    Whole,
    /// Peel `head` trips and at least `tail`, around a loop whose body is
    /// `period` trips.
    Partial,
    /// Unroll a few trips at either end and drop the others. The result is a
    /// different program, good only for estimating the gain of `Whole`.
    Sample,
  };
  Kind kind = Keep;
  /// The trips after which the carried buffers are back in their roles.
  uint64_t period = 1;
  uint64_t head = 0, tail = 0;

  bool operator==(const Choice &other) const {
    return std::tie(kind, period, head, tail) ==
           std::tie(other.kind, other.period, other.head, other.tail);
  }
};

using Policy = llvm::function_ref<Choice(mlir::Operation *)>;

inline Choice expandNothing(mlir::Operation *) { return {Choice::Keep}; }
inline Choice expandEverything(mlir::Operation *) { return {Choice::Whole}; }

/// A choice, applied to a loop's trips. The first `head` and the last `tail`
/// are unrolled. If `rounds` is not 0, the others run in a loop of that many
/// trips, each `period` of the old.
struct Schedule {
  Schedule(Choice choice, uint64_t trips);

  /// Of the loop's body.
  uint64_t copies() const { return head + (rounds ? period : 0) + tail; }

  /// Makes `constants` forget the carried values that the rounds may change.
  static void enterRounds(CountedLoop loop, ConstantEvaluator &constants);

  /// Tells `constants` what the counter can be on trip `phase` of any round.
  void enterPhase(CountedLoop loop, const Trips &trips, uint64_t phase,
                  ConstantEvaluator &constants) const;

  uint64_t head, rounds = 0, period = 1, tail = 0;
};

/// Unrolls and folds what `policy` chooses in `function`, folding integer
/// operations in the unrolled trips. `findOverrun` must have passed it.
void unroll(mlir::Operation *function, Policy policy);

/// The loop's trips, or else the branch's region, if `choice` expands `op`.
struct Decision {
  Decision(mlir::Operation *op, Choice choice, ConstantEvaluator &constants);

  std::optional<Trips> trips;
  mlir::Region *taken = nullptr;
};

} // namespace cbm

#endif // CBM_EXPAND_UNROLL_UNROLL_H
