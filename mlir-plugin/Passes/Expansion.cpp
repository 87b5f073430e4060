//===- Expansion.cpp - Declares each stage of expansion as a pass ---------===//

#include "cbm/Passes.h"

#include "Expand/Check/Bounded.h"
#include "Expand/DeadCode/DeadCode.h"
#include "Expand/Expand.h"
#include "Expand/Full/Full.h"
#include "Expand/Tree/Treeify.h"
#include "Expand/Unroll/Count.h"
#include "Support/Trap.h"
#include "cbm/BufferUseOpInterface.h"

#include "mlir/Pass/Pass.h"

using namespace mlir;
using namespace cbm;

namespace {

/// A stage that clones, and so has a limit.
template <typename Stage>
struct LimitedPass : PassWrapper<Stage, OperationPass<>> {
  explicit LimitedPass(uint64_t limit) { maxOps = limit; }
  LimitedPass(const LimitedPass &other)
      : PassWrapper<Stage, OperationPass<>>(other) {}

  void getDependentDialects(DialectRegistry &registry) const override {
    addTrapDialects(registry);
    registerBufferUseModels(registry);
  }

  Pass::Option<uint64_t> maxOps{
      *this, "max-ops",
      llvm::cl::desc("Most operations that the functions that grow may have"),
      llvm::cl::init(kDefaultMaxOps)};
};

struct UnrollPass : LimitedPass<UnrollPass> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(UnrollPass)
  using LimitedPass::LimitedPass;

  StringRef getArgument() const override { return "cbm-unroll"; }
  StringRef getDescription() const override {
    return "Unroll every constant-bounded loop, and recursion that has fuel";
  }

  void runOnOperation() override {
    Operation *root = getOperation();
    auto module = dyn_cast<ModuleOp>(root);
    if ((module && failed(expandFuel(module, maxOps))) ||
        failed(checkSize(root, expandEverything, /*treeified=*/false, maxOps)))
      return signalPassFailure();
    for (Operation *function : functionsIn(root))
      unroll(function, expandEverything);
  }
};

struct TreeifyPass : LimitedPass<TreeifyPass> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(TreeifyPass)
  using LimitedPass::LimitedPass;

  StringRef getArgument() const override { return "cbm-treeify"; }
  StringRef getDescription() const override {
    return "Duplicate joins until each function's control flow is a tree";
  }

  void runOnOperation() override {
    Operation *root = getOperation();
    if (failed(checkSize(root, expandNothing, /*treeified=*/true, maxOps)))
      return signalPassFailure();
    for (Operation *function : functionsIn(root))
      if (failed(treeifyOrReport(function, maxOps)))
        return signalPassFailure();
  }
};

struct DcePass : PassWrapper<DcePass, OperationPass<>> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(DcePass)

  StringRef getArgument() const override { return "cbm-dce"; }
  StringRef getDescription() const override {
    return "Remove dead operations, block arguments and results";
  }

  void runOnOperation() override {
    for (Operation *function : functionsIn(getOperation()))
      removeDeadCode(function);
  }
};

struct CheckBoundedPass : PassWrapper<CheckBoundedPass, OperationPass<>> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(CheckBoundedPass)

  StringRef getArgument() const override { return "cbm-check-bounded"; }
  StringRef getDescription() const override {
    return "Report each loop and recursive call that no constant bounds";
  }

  void runOnOperation() override {
    markAllAnalysesPreserved();
    if (failed(checkBounded(getOperation())))
      signalPassFailure();
  }
};

} // namespace

std::unique_ptr<Pass> cbm::createCheckBoundedPass() {
  return std::make_unique<CheckBoundedPass>();
}

std::unique_ptr<Pass> cbm::createUnrollPass(uint64_t maxOps) {
  return std::make_unique<UnrollPass>(maxOps);
}

std::unique_ptr<Pass> cbm::createTreeifyPass(uint64_t maxOps) {
  return std::make_unique<TreeifyPass>(maxOps);
}

std::unique_ptr<Pass> cbm::createDcePass() {
  return std::make_unique<DcePass>();
}
