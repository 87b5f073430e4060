//===- Outline.cpp - What must be known of a function before it is read ---===//

#include "Read/Outline.h"
#include "Analysis/Control.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"

using namespace mlir;
using namespace cbm;

Outline::Outline(func::FuncOp function, EntryPoints &entries) {
  if (isKernel(function))
    execution = Execution::ManyThreads;
  function.walk([&](Operation *op) {
    results += op->getNumResults();
    operands += op->getNumOperands();
    if (isBareArithmetic(op))
      return;
    entries.note(op);
    execution = std::max(execution, executionOf(op));
    if (!op->getNumOperands() && givesPoison(op)) {
      hasPoison = true;
      hasUnrankedPoison |=
          isa<UnrankedMemRefType>(op->getResultTypes().front());
    }
    if (isCountedLoop(op) ||
        isa_and_nonnull<affine::AffineDialect>(op->getDialect()))
      indexing.push_back(op);
  });
}
