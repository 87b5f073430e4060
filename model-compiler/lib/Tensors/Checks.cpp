//===- Checks.cpp - Names the operations that cannot be lowered -----------===//

#include "Tensors/Tensors.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Bufferization/IR/BufferizableOpInterface.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static constexpr StringLiteral kDialects =
    "a model must be made of TOSA, or of linalg on tensors";

bool compile::isTosa(Operation *op) {
  return op->getName().getDialectNamespace() == "tosa";
}

std::string compile::quoteAll(ArrayRef<StringRef> names) {
  return "'" + llvm::join(names, "', '") + "'";
}

/// Fails with the name of each kind of operation that `isStuck`, at the first.
static LogicalResult refuse(ModuleOp module,
                            function_ref<bool(Operation *)> isStuck,
                            StringRef why) {
  Operation *first = nullptr;
  llvm::SetVector<StringRef> names;
  module.walk([&](Operation *op) {
    // Such an operation only stands for another's absent operand.
    if (!isStuck(op) ||
        (op->getNumResults() == 1 && isa<NoneType>(op->getResult(0).getType())))
      return;
    first = first ? first : op;
    names.insert(op->getName().getStringRef());
  });
  if (!first)
    return success();
  return emitError(first->getLoc())
         << "cannot lower " << quoteAll(names.getArrayRef()) << ": " << why;
}

static bool roundsOtherwise(Operation *op) {
  constexpr auto kNearest = arith::RoundingMode::to_nearest_even;
  auto cut = dyn_cast<arith::TruncFOp>(op);
  return cut && cut.getRoundingmode().value_or(kNearest) != kNearest;
}

LogicalResult compile::checkKnown(ModuleOp module) {
  if (failed(refuse(module, roundsOtherwise,
                    "the code would round to the nearest, not as is stated")))
    return failure();
  auto isForeign = [](Operation *op) {
    return !op->isRegistered() || op->getName().getStringRef() == "tosa.custom";
  };
  return refuse(module, isForeign, kDialects);
}

LogicalResult compile::checkLowered(ModuleOp module) {
  for (auto function : module.getOps<func::FuncOp>())
    if (function.isExternal() && !function->hasAttr(kCustomAttr))
      return emitError(function.getLoc())
             << "the model calls '" << function.getName()
             << "', which it does not define";
  auto isStuck = [](Operation *op) {
    return isTosa(op) && op->getName().getStringRef() != "tosa.apply_scale";
  };
  return refuse(module, isStuck, kDialects);
}

LogicalResult compile::checkBufferizable(ModuleOp module) {
  auto isStuck = [](Operation *op) {
    return !isa<bufferization::BufferizableOpInterface>(op) &&
           (llvm::any_of(op->getOperandTypes(), llvm::IsaPred<TensorType>) ||
            llvm::any_of(op->getResultTypes(), llvm::IsaPred<TensorType>));
  };
  return refuse(module, isStuck,
                "MLIR has no form of it on buffers; express it in linalg");
}
