//===- Features.cpp - What in a module needs more than plain planning -----===//

#include "Allocate/Features.h"

#include "Banks/Pins.h"
#include "Bounds/Counters.h"
#include "Bounds/Stated.h"
#include "Dialects/Queries.h"
#include "Expand/Recursion/Recursion.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

FailureOr<Features> cbm::findFeatures(ModuleOp module,
                                      const StaticAllocOptions &options) {
  Features features;
  bool isValid = true;
  module->walk([&](Operation *op) {
    if (isBareArithmetic(op))
      return;
    features.hasDynamicSizes |=
        isa<memref::AllocOp, memref::AllocaOp>(op) && op->getNumOperands() != 0;
    features.hasParallelLoops |= op->getNumRegions() != 0 && isParallelLoop(op);
    if (op->getRawDictionaryAttrs().empty() && !isa<func::FuncOp>(op))
      return;
    features.hasFuel |= op->hasAttr(kFuelAttr);
    isValid &= succeeded(verifyStatedBounds(op, features.hasStatedBounds));
    isValid &= succeeded(verifyPins(op, options, features.hasPins));
  });
  if (!isValid)
    return failure();
  return features;
}
