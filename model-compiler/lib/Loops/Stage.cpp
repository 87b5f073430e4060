//===- Stage.cpp - The order of the steps that lead to loops --------------===//

#include "Analysis/Reach.h"
#include "Kernels/Kernels.h"
#include "Loops/Loops.h"
#include "NoAlias/NoAlias.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// A window slides by a loop of short copies. LLVM would join them into one
/// memmove, which firmware is not asked to have, and so becomes a loop over
/// single bytes. An empty statement of assembly keeps them apart.
static void keepCopiesApart(ModuleOp module) {
  module.walk([](memref::CopyOp copy) {
    Value window = viewedBy(copy.getSource());
    if (!window || window != viewedBy(copy.getTarget()))
      return;
    OpBuilder builder(copy);
    emitAssembly(builder, copy.getLoc(), "");
  });
}

Stage compile::loopsStage(const CompileOptions &options) {
  Target target = *findTarget(options.target);
  target.vectors &= !options.emitC;
  return {
      "loops",
      "lowering to loops",
      {{"CbmEmitKernels", [=](ModuleOp m) { return emitKernels(m, options); },
        addKernelDialects},
       {"CbmLowerToLoops",
        [=](ModuleOp m) {
          if (!options.emitC)
            keepCopiesApart(m);
          outlineKernels(m, /*everything=*/true);
          lowerToLoops(m);
          return success();
        },
        addLoopDialects},
       "convert-linalg-to-loops,lower-affine,canonicalize,cse",
       {"CbmWidenReductions",
        [=](ModuleOp m) {
          widenReductions(m, target);
          cutIntoParts(m);
          return success();
        },
        addLoopDialects},
       "canonicalize,cse"}};
}
