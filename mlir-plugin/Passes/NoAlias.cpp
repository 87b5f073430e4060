//===- NoAlias.cpp - Declares --cbm-noalias -------------------------------===//

#include "cbm/NoAlias.h"
#include "NoAlias/NoAlias.h"
#include "Support/Trap.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Pass/Pass.h"

using namespace mlir;
using namespace cbm;

namespace {
struct NoAliasPass : PassWrapper<NoAliasPass, OperationPass<ModuleOp>> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(NoAliasPass)

  StringRef getName() const override { return "CbmNoAlias"; }
  StringRef getArgument() const override { return "cbm-noalias"; }
  StringRef getDescription() const override {
    return "Tell LLVM that the slices of an arena that an operation uses are "
           "apart. Run it after cbm-static-alloc";
  }
  void getDependentDialects(DialectRegistry &registry) const override {
    registry.insert<func::FuncDialect>();
    addTrapDialects(registry);
  }
  void runOnOperation() override {
    outlineKernels(getOperation(), /*everything=*/false);
  }
};
} // namespace

std::unique_ptr<Pass> cbm::createNoAliasPass() {
  return std::make_unique<NoAliasPass>();
}
