//===- Quantized.cpp - From quantized types to their integers -------------===//

#include "Tensors/Tensors.h"

#include "mlir/Dialect/Quant/IR/Quant.h"
#include "mlir/Dialect/Quant/IR/QuantTypes.h"
#include "mlir/Dialect/Quant/Transforms/Passes.h"
#include "mlir/Transforms/DialectConversion.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

Type compile::storageOf(Type element) {
  auto type = dyn_cast<quant::QuantizedType>(element);
  if (!type)
    return element;
  return IntegerType::get(type.getContext(), type.getStorageTypeIntegralWidth(),
                          type.isSigned() ? IntegerType::Signless
                                          : IntegerType::Unsigned);
}

/// Upstream's pass would also fold whatever else it met.
static LogicalResult lowerCasts(ModuleOp module) {
  SmallVector<Operation *> casts;
  module.walk([&](Operation *op) {
    if (isa<quant::QuantizeCastOp, quant::DequantizeCastOp>(op))
      casts.push_back(op);
  });
  ConversionTarget target(*module.getContext());
  target.markUnknownOpDynamicallyLegal([](Operation *) { return true; });
  target.addIllegalOp<quant::QuantizeCastOp, quant::DequantizeCastOp>();
  RewritePatternSet patterns(module.getContext());
  quant::populateLowerQuantOpsPatterns(patterns);
  return applyPartialConversion(casts, target, std::move(patterns));
}

LogicalResult compile::lowerQuantized(ModuleOp module) {
  if (failed(lowerCasts(module)))
    return failure();
  // The two sides will differ at most in a sign, until `finishTensors`.
  module.walk([](quant::StorageCastOp op) {
    OpBuilder builder(op);
    op->replaceAllUsesWith(UnrealizedConversionCastOp::create(
        builder, op.getLoc(), op.getType(), op.getInput()));
    op.erase();
  });
  // TOSA's operations state their zero points, so the types need not.
  AttrTypeReplacer replacer;
  replacer.addReplacement(
      [](quant::QuantizedType type) { return storageOf(type); });
  replacer.recursivelyReplaceElementsIn(module, /*replaceAttrs=*/true,
                                        /*replaceLocs=*/false,
                                        /*replaceTypes=*/true);
  return success();
}

void compile::addQuantizedDialects(DialectRegistry &registry) {
  quant::createLowerQuantOps()->getDependentDialects(registry);
}
