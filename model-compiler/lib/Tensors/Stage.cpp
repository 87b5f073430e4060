//===- Stage.cpp - The order of the steps that lead to linalg -------------===//

#include "Tensors/Tensors.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

Stage compile::linalgStage(const CompileOptions &options) {
  return {
      "linalg",
      "lowering to linalg",
      {{"CbmChooseEntry", [=](ModuleOp m) { return chooseEntry(m, options); },
        addTensorDialects},
       {"CbmLowerQuantized", lowerQuantized, addQuantizedDialects},
       "symbol-dce,inline{default-pipeline=},symbol-dce",
       {"CbmCheckKnown", checkKnown},
       {"CbmSettleShapes",
        [=](ModuleOp m) { return settleShapes(m, options); }},
       "tosa-to-mlprogram,func.func(tosa-infer-shapes)",
       {"CbmLowerResizes", lowerResizes},
       "func.func(tosa-optional-decompositions,"
       "tosa-layerwise-constant-fold,tosa-to-scf,tosa-to-linalg-named,"
       "tosa-to-linalg,tosa-to-arith,"
       "tosa-to-tensor),convert-elementwise-to-linalg,"
       "canonicalize",
       {"CbmCheckLowered", checkLowered},
       {"CbmFinishTensors", finishTensors},
       {"CbmLowerVariables", lowerVariables},
       "convert-elementwise-to-linalg,canonicalize",
       {"CbmFoldConstants",
        [=](ModuleOp m) {
          foldConstants(m);
          return success();
        }},
       "canonicalize",
       {"CbmCheckBufferizable", checkBufferizable}}};
}
