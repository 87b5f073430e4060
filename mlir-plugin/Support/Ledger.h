//===- Ledger.h - Rewrites that stand only if they get planned ------------===//
//
// Giving a dynamic allocation its greatest size, or a parallel loop its slices,
// helps only if the planner then takes the new allocation. Each such *proposal*
// has a number, the same on every attempt. One that fails is withdrawn, and the
// next attempt starts again from the original module. An assumption that a
// rewrite makes about the plan is a proposal too.
//
// The notes are attributes, as those follow an operation into its copies.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_SUPPORT_LEDGER_H
#define CBM_SUPPORT_LEDGER_H

#include "mlir/IR/Operation.h"

#include <map>

namespace cbm {

class Ledger {
public:
  using Number = uint32_t;

  /// Starts another attempt.
  void restart() { optional.clear(); }

  /// The number of the next proposal. An optional one, which the user did not
  /// ask for, may be withdrawn to meet a capacity.
  Number propose(bool isOptional);

  /// Makes a proposal no longer optional.
  void insist(Number proposal) { optional[proposal] = false; }

  /// Why the proposal was withdrawn; null if it was not.
  const std::string *objectionTo(Number proposal) const;

  /// Notes that `allocation` exists for the sake of `proposal`.
  static void sign(mlir::Operation *allocation, Number proposal);

  static std::optional<Number> signerOf(mlir::Operation *allocation);

  bool isOptional(mlir::Operation *allocation) const;

  /// Returns whether `allocation` was signed by a proposal that still stood.
  bool withdraw(mlir::Operation *allocation, const llvm::Twine &why);

  /// Notes the reason to give should `allocation` stay, unless it has one.
  static void explain(mlir::Operation *allocation, const llvm::Twine &why);

  /// That reason, or else `otherwise`.
  static std::string reasonFor(mlir::Operation *allocation,
                               llvm::StringRef otherwise);

  /// Removes all notes under `root`.
  static void clean(mlir::Operation *root);

private:
  llvm::SmallVector<bool> optional;
  std::map<Number, std::string> objections;
};

} // namespace cbm

#endif // CBM_SUPPORT_LEDGER_H
