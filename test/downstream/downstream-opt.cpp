// An opt tool that knows a few dialects, and has cbm's passes linked in.

#include "cbm/Passes.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Pass/Pass.h"
#include "mlir/Pass/PassManager.h"
#include "mlir/Tools/mlir-opt/MlirOptMain.h"

int main(int argc, char **argv) {
  cbm::registerPasses();
  mlir::PassPipelineRegistration<>(
      "downstream-memory", "Leave nothing on the heap",
      [](mlir::OpPassManager &pm) {
        cbm::StaticAllocOptions options;
        options.strict = true;
        pm.addPass(cbm::createStaticAllocPass(options));
      });

  mlir::DialectRegistry registry;
  registry.insert<mlir::func::FuncDialect, mlir::memref::MemRefDialect>();
  return mlir::asMainReturnCode(
      mlir::MlirOptMain(argc, argv, "A downstream compiler\n", registry));
}
