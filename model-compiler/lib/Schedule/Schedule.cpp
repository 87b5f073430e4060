//===- Schedule.cpp - Chooses how far a model is shrunk -------------------===//

#include "Schedule/Schedule.h"
#include "Allocate/Allocate.h"
#include "Ports/Ports.h"
#include "Shrink/Shrink.h"
#include "Support/Held.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Pass/Pass.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

StateBytes compile::stateBytes(ModuleOp module) {
  constexpr uint64_t kGap = 64;
  DataLayout layout(module);
  StateBytes bytes;
  for (auto global : module.getOps<memref::GlobalOp>()) {
    if (global.getConstant())
      continue;
    Type element = global.getType().getElementType();
    uint64_t each = llvm::PowerOf2Ceil(layout.getTypeSize(element));
    uint64_t own = global.getType().getNumElements() * each;
    bytes.least += own;
    bytes.most += own + 2 * kGap + global.getAlignment().value_or(0);
  }
  return bytes;
}

/// The least change with which the arena and the variables meet the capacity,
/// or else the most. The shrinker's own test of a fit lets buffers move, and so
/// is not enough.
static LogicalResult shrinkToFit(ModuleOp module,
                                 const StaticAllocOptions &plan) {
  // Its lanes would stand in the way of the wider ones of Widen.cpp.
  ShrinkOptions options;
  options.lanes = false;
  uint64_t state = stateBytes(module).most;
  if (plan.capacity > state) {
    ShrinkOptions least = options;
    least.capacity = *plan.capacity - state;
    OwningOpRef<ModuleOp> trial = module.clone();
    std::vector<Diagnostic> notes;
    FailureOr<Footprint> needed;
    if (HoldDiagnostics hold(module.getContext(), notes);
        succeeded(shrinkModule(*trial, least)))
      needed = measure(*trial, plan);
    if (succeeded(needed) && needed->arenaBytes <= *least.capacity) {
      for (Diagnostic &note : notes)
        module.getContext()->getDiagEngine().emit(std::move(note));
      module.getBodyRegion().takeBody(trial->getBodyRegion());
      return success();
    }
  }
  return shrinkModule(module, options);
}

static void addDialects(DialectRegistry &registry) {
  createShrinkPass()->getDependentDialects(registry);
}

Stage compile::shrunkStage(const CompileOptions &options) {
  StaticAllocOptions plan = planOptions(options);
  return {"shrunk",
          "shrinking",
          {{"CbmShrink", [=](ModuleOp m) { return shrinkToFit(m, plan); },
            addDialects}}};
}
