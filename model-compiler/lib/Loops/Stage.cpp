//===- Stage.cpp - The order of the steps that lead to loops --------------===//

#include "Loops/Loops.h"
#include "NoAlias/NoAlias.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

Stage compile::loopsStage(const CompileOptions &options) {
  const Target *target = findTarget(options.target);
  return {"loops",
          "lowering to loops",
          {{"CbmLowerToLoops",
            [=](ModuleOp m) {
              outlineKernels(m, /*everything=*/true);
              lowerToLoops(m);
              return success();
            },
            addLoopDialects},
           "convert-linalg-to-loops,lower-affine,canonicalize,cse",
           {"CbmWidenReductions",
            [=](ModuleOp m) {
              widenReductions(m, *target);
              return success();
            },
            addLoopDialects},
           "canonicalize,cse"}};
}
