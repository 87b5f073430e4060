//===- DraftPlan.h - A module readied for the planner, and its plan -------===//
//
// The planner takes static allocations of sequential code. Bounded sizes and
// parallel loops are first rewritten into those, on a copy of the module's
// body.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_ALLOCATE_DRAFTPLAN_H
#define CBM_ALLOCATE_DRAFTPLAN_H

#include "Allocate/Features.h"
#include "Parallel/Frees.h"
#include "Parallel/Shares.h"
#include "Plan/Plan.h"

#include "mlir/IR/OwningOpRef.h"

namespace cbm {

class DraftPlan {
public:
  /// Emits no diagnostic. While this object lives, `module` holds the copy.
  DraftPlan(mlir::ModuleOp module, const Features &features,
            const StaticAllocOptions &options, const core::Options &planner,
            bool findsTentative = false);

  /// Gives the module its original body back, unless `apply` was called.
  ~DraftPlan();

  /// Makes the copy the module's body for good, and rewrites it by the plan.
  void apply();

  /// Whether the module's body is not the original one.
  bool isCopy() const { return static_cast<bool>(original); }

  const Planned &getPlanned() const { return *planned; }

  /// Every allocation that stays as it is, if planning succeeded.
  std::vector<Skipped> skipped;

  /// Whether some stay only so that the arena fits `capacity` and `banks`.
  bool hasRetreated = false;

private:
  void ready(bool findsTentative);
  bool revise();
  bool retreat();

  mlir::ModuleOp module;
  const Features &features;
  const StaticAllocOptions &options;
  mlir::OwningOpRef<mlir::ModuleOp> original;
  std::optional<Planned> planned;
  Ledger ledger;
  Shares shares;
  Witnesses witnesses;
  /// What the rewrite of slices had to say.
  std::vector<mlir::Diagnostic> remarks;
  unsigned retreats = 0;
};

} // namespace cbm

#endif // CBM_ALLOCATE_DRAFTPLAN_H
