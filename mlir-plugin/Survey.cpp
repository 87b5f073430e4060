//===- Survey.cpp - What in a module needs more than plain planning -------===//

#include "Survey.h"

#include "Banks/Pins.h"
#include "Bounds/Counters.h"
#include "Bounds/Stated.h"
#include "Dialects/Queries.h"
#include "Expand/Recursion/Recursion.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

FailureOr<Survey> cbm::surveyModule(ModuleOp module,
                                    const StaticAllocOptions &options) {
  Survey survey;
  bool isValid = true;
  module->walk([&](Operation *op) {
    if (isBareArithmetic(op))
      return;
    survey.hasDynamicSizes |=
        isa<memref::AllocOp, memref::AllocaOp>(op) && op->getNumOperands() != 0;
    survey.hasParallelLoops |= op->getNumRegions() != 0 && isParallelLoop(op);
    if (op->getRawDictionaryAttrs().empty() && !isa<func::FuncOp>(op))
      return;
    survey.hasFuel |= op->hasAttr(kFuelAttr);
    isValid &= succeeded(verifyStatedBounds(op, survey.hasStatedBounds));
    isValid &= succeeded(verifyPins(op, options, survey.hasPins));
  });
  if (!isValid)
    return failure();
  return survey;
}
