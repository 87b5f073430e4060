//===- Rules.h - The range of one quantity, from those of its inputs ------===//

#ifndef CBM_BOUNDS_RULES_H
#define CBM_BOUNDS_RULES_H

#include "Bounds/Counters.h"
#include "Bounds/Guards.h"
#include "Bounds/Relations.h"

namespace cbm {

/// Each rule gives nothing while an input that runs before it has nothing.
class Rules {
public:
  Rules(const Calls &calls, Lookup lookup);

  MaybeInterval rangeOf(Quantity quantity);

  /// The most trips that `counter` makes; `INT64_MAX` if there is no telling.
  std::optional<int64_t> mostTrips(const Counter &counter);

  std::set<int64_t> &landmarks() { return guards.landmarks; }

private:
  MaybeInterval at(const Source &use);
  MaybeInterval at(mlir::OpFoldResult operand, mlir::Operation *user);
  MaybeInterval ofJoin(llvm::ArrayRef<Source> sources, int64_t dim);
  MaybeInterval ofResult(mlir::OpResult result);
  MaybeInterval ofQuery(mlir::Value buffer, std::optional<int64_t> dim);
  MaybeInterval ofSize(mlir::OpResult buffer, int64_t dim);
  MaybeInterval ofShare(mlir::OpResult view, int64_t dim,
                        llvm::ArrayRef<int64_t> group,
                        llvm::ArrayRef<int64_t> sourceDims);
  MaybeInterval ofProduct(mlir::Value buffer, llvm::ArrayRef<int64_t> dims);
  MaybeInterval ofDifference(mlir::Value value, mlir::Value less);
  MaybeInterval ofCounter(const Counter &counter);
  MaybeInterval ofSum(mlir::Value carried);

  enum class Extremum : uint8_t { Least, Greatest };
  MaybeInterval ofLimits(const Limits &limits, Extremum which,
                         mlir::Operation *user);

  const Calls &calls;
  Lookup lookup;
  unsigned indexWidth;
  mlir::DominanceInfo dominance;
  Guards guards;
  Relations relations;
};

} // namespace cbm

#endif // CBM_BOUNDS_RULES_H
