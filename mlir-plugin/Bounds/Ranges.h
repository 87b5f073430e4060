//===- Ranges.h - The values that integers and sizes can take -------------===//

#ifndef CBM_BOUNDS_RANGES_H
#define CBM_BOUNDS_RANGES_H

#include "Bounds/Rules.h"

#include <deque>

namespace cbm {

/// Works out, on demand, ranges that hold on every run. It follows values
/// through joins, loops and calls. The module must not change meanwhile.
class Ranges {
public:
  explicit Ranges(const Calls &calls);

  struct Bound {
    /// Nothing if there is no bound that a machine could reach.
    std::optional<int64_t> most;
    /// Whether it comes from a `cbm.max_shape`.
    bool isStated;
  };
  Bound boundOf(Quantity quantity);

  /// Nothing if there is no bound.
  std::optional<int64_t> mostTrips(const Counter &counter);

  /// The argument of a function from which `quantity`, which `boundOf` has been
  /// asked about, gets its lack of a bound. Null if there is none.
  mlir::BlockArgument findUnboundedArgument(Quantity quantity) const;

private:
  struct Node {
    Quantity quantity;
    MaybeInterval range = std::nullopt;
    bool isStarted = false, isQueued = false, isStated = false;
    unsigned changes = 0;
    llvm::SmallVector<Node *, 2> inputs = {}, dependents = {};
  };

  /// Looks up an input of `current`, or with none, solves for it first.
  struct Reader {
    MaybeInterval operator()(Quantity quantity) const;
    Ranges &ranges;
  };

  Node &nodeOf(Quantity quantity);
  Node &solve(Quantity quantity);
  void update(Node &node);
  MaybeInterval evaluate(Node &node);

  Reader reader;
  Rules rules;
  std::deque<Node> nodes;
  llvm::DenseMap<std::tuple<mlir::Value, int64_t, mlir::Value>, Node *>
      byQuantity;
  llvm::DenseSet<std::pair<Node *, Node *>> edges;

  Node *current = nullptr;
  llvm::SmallVector<Node *> stack;
  bool hasWidened = false;
};

} // namespace cbm

#endif // CBM_BOUNDS_RANGES_H
