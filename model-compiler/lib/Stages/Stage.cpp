//===- Stage.cpp - A stage of the pipeline, and its parts -----------------===//

#include "Stages/Stage.h"

#include "mlir/Pass/Pass.h"
#include "mlir/Pass/PassManager.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

namespace {
struct StepPass : PassWrapper<StepPass, OperationPass<ModuleOp>> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(StepPass)

  StepPass(StringRef name, Part::Action action, Part::Dialects dialects)
      : name(name), action(std::move(action)), dialects(dialects) {}

  StringRef getName() const override { return name; }
  void getDependentDialects(DialectRegistry &registry) const override {
    if (dialects)
      dialects(registry);
  }
  void runOnOperation() override {
    if (failed(action(getOperation())))
      signalPassFailure();
  }

  StringRef name;
  Part::Action action;
  Part::Dialects dialects;
};
} // namespace

Part::Part(StringRef name, const Action &action, Dialects dialects)
    : create(
          [=] { return std::make_unique<StepPass>(name, action, dialects); }) {}

LogicalResult Stage::add(OpPassManager &manager, raw_ostream &errors) const {
  for (const Part &part : parts)
    if (part.create)
      manager.addPass(part.create());
    else if (failed(parsePassPipeline(part.passes, manager, errors)))
      return failure();
  return success();
}
