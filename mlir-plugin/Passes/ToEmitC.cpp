//===- ToEmitC.cpp - Declares --cbm-to-emitc ------------------------------===//

#include "EmitC/Steps.h"
#include "cbm/EmitC.h"

#include "mlir/Conversion/AffineToStandard/AffineToStandard.h"
#include "mlir/Conversion/BufferizationToMemRef/BufferizationToMemRef.h"
#include "mlir/Conversion/ControlFlowToSCF/ControlFlowToSCF.h"
#include "mlir/Dialect/Affine/Transforms/Passes.h"
#include "mlir/Dialect/Linalg/Passes.h"
#include "mlir/Dialect/MemRef/Transforms/Passes.h"
#include "mlir/Pass/PassManager.h"
#include "mlir/Transforms/Passes.h"

using namespace mlir;
using namespace cbm;

namespace {
struct StepPass : PassWrapper<StepPass, OperationPass<ModuleOp>> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(StepPass)
  using Step = LogicalResult (*)(ModuleOp);

  StepPass(StringRef name, Step step) : name(name), step(step) {}

  StringRef getName() const override { return name; }
  void getDependentDialects(DialectRegistry &registry) const override {
    c::addDialects(registry);
  }
  void runOnOperation() override {
    if (failed(step(getOperation())))
      signalPassFailure();
  }

  StringRef name;
  Step step;
};
} // namespace

void cbm::buildToEmitCPipeline(OpPassManager &manager) {
  auto addStep = [&](StringRef name, StepPass::Step step) {
    manager.addPass(std::make_unique<StepPass>(name, step));
  };
  addStep("CbmSimplifyTraps", c::simplifyTraps);
  manager.addPass(createConvertBufferizationToMemRefPass());
  manager.addPass(memref::createExpandReallocPass());
  manager.addPass(memref::createExpandOpsPass());
  manager.addPass(createConvertLinalgToLoopsPass());
  manager.addPass(affine::createAffineExpandIndexOpsPass());
  manager.addPass(createLowerAffinePass());
  addStep("CbmMakeSequential", c::makeSequential);
  manager.addPass(memref::createExpandStridedMetadataPass());
  manager.addPass(createLowerAffinePass());
  // C++ lets no `goto` pass a declaration, so branches become structured. That
  // needs the unreachable blocks gone.
  manager.addPass(createCanonicalizerPass());
  manager.addPass(createLiftControlFlowToSCFPass());
  manager.addPass(createCanonicalizerPass());
  manager.addPass(createCSEPass());
  manager.addPass(createSymbolDCEPass());
  addStep("CbmConvertToEmitC", c::convertModule);
}
