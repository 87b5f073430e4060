//===- Plan.h - Reads a module and plans it, as it stands -----------------===//

#ifndef CBM_PLAN_PLAN_H
#define CBM_PLAN_PLAN_H

#include "Read/Model.h"
#include "cbm/Passes.h"

namespace cbm {

struct Planned {
  ModelledModule model;
  core::Plan plan;

  bool succeeded() const { return !model.oversized && plan.error.empty(); }
};

core::Options plannerOptions(const StaticAllocOptions &options);

/// What `readAndPlan` looks for besides the module's buffers, and leaves out.
struct Extras {
  /// The accesses that an expansion could change, for `firm_bytes`.
  bool tentative = false;
  /// The attributes that pin a buffer.
  bool pins = false;
  /// Deallocs that the caller will erase.
  llvm::DenseSet<mlir::Operation *> droppedDeallocs = {};
};

/// Changes nothing, and emits no diagnostic.
Planned readAndPlan(mlir::ModuleOp module, const StaticAllocOptions &options,
                    const core::Options &planner, const Extras &extras = {});

} // namespace cbm

#endif // CBM_PLAN_PLAN_H
