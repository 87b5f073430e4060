//===- Finish.cpp - Rewrites what upstream would bufferize badly ----------===//

#include "Tensors/Tensors.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Linalg/Transforms/Transforms.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// Once TOSA is lowered, each operation says whether it is signed, and types
/// with signs would only leave casts that cannot be bufferized.
static void dropSigns(ModuleOp module) {
  auto signless = [](IntegerType type) {
    return IntegerType::get(type.getContext(), type.getWidth());
  };
  AttrTypeReplacer replacer;
  replacer.addReplacement(signless);
  replacer.addReplacement([&](DenseIntElementsAttr values) -> Attribute {
    auto type = dyn_cast<IntegerType>(values.getElementType());
    return type ? values.bitcast(signless(type)) : values;
  });
  replacer.recursivelyReplaceElementsIn(module, /*replaceAttrs=*/true,
                                        /*replaceLocs=*/false,
                                        /*replaceTypes=*/true);
}

/// As a collapse and an expansion, whose sizes later passes can see.
static void spellOut(tensor::ReshapeOp op) {
  auto from = dyn_cast<RankedTensorType>(op.getSource().getType());
  auto to = dyn_cast<RankedTensorType>(op.getType());
  if (!from || !to || from.getRank() == 0 || to.getRank() == 0)
    return;
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  SmallVector<OpFoldResult> sizes;
  for (auto [dim, known] : llvm::enumerate(to.getShape())) {
    Value at = arith::ConstantIndexOp::create(builder, dim);
    Value size = builder.createOrFold<tensor::ExtractOp>(op.getShape(), at);
    if (!size.getType().isIndex())
      size = builder.createOrFold<arith::IndexCastOp>(builder.getIndexType(),
                                                      size);
    sizes.push_back(ShapedType::isDynamic(known) ? getAsOpFoldResult(size)
                                                 : builder.getIndexAttr(known));
  }
  auto all = [](RankedTensorType type) {
    return SmallVector<ReassociationIndices>{
        llvm::to_vector<2>(llvm::seq(type.getRank()))};
  };
  RankedTensorType exact = to.clone(decomposeMixedValues(sizes).first);
  int64_t count =
      exact.hasStaticShape() ? exact.getNumElements() : ShapedType::kDynamic;
  Value value =
      builder.createOrFold<tensor::CollapseShapeOp>(op.getSource(), all(from));
  value = builder.createOrFold<tensor::CastOp>(to.clone({count}), value);
  if (to.getRank() > 1)
    value =
        tensor::ExpandShapeOp::create(builder, exact, value, all(to), sizes);
  op.replaceAllUsesWith(builder.createOrFold<tensor::CastOp>(to, value));
  op.erase();
}

static void spellOutBitcast(tensor::BitcastOp op) {
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  auto from = dyn_cast<RankedTensorType>(op.getSource().getType());
  if (!from)
    return;
  Value bits = builder.createOrFold<arith::BitcastOp>(
      from.clone(op.getType().getElementType()), op.getSource());
  op.replaceAllUsesWith(
      builder.createOrFold<tensor::CastOp>(op.getType(), bits));
  op.erase();
}

/// As pads, reshapes and transposes. One that fails is named later.
static void spellOutPacks(ModuleOp module) {
  IRRewriter rewriter(module.getContext());
  module.walk([&](Operation *op) {
    if (auto pack = dyn_cast<linalg::PackOp>(op))
      (void)linalg::lowerPack(rewriter, pack,
                              /*lowerPadLikeWithInsertSlice=*/false);
    else if (auto unpack = dyn_cast<linalg::UnPackOp>(op))
      (void)linalg::lowerUnPack(rewriter, unpack,
                                /*lowerUnpadLikeWithExtractSlice=*/false);
  });
}

LogicalResult compile::finishTensors(ModuleOp module) {
  module.walk([](linalg::AggregatedOpInterface op) {
    OpBuilder builder(op);
    if (auto parts = op.decomposeOperation(builder); succeeded(parts)) {
      op->replaceAllUsesWith(*parts);
      op->erase();
    }
  });
  module.walk(spellOut);
  Interface signedPorts(module);
  dropSigns(module);
  signedPorts.attachTo(module);
  module.walk(spellOutBitcast);
  spellOutPacks(module);

  // A result sheds the cast to the dynamic type that it had.
  auto entry = module.lookupSymbol<func::FuncOp>(kModelFunction);
  for (OpOperand &result : entry.front().getTerminator()->getOpOperands())
    if (auto cast = result.get().getDefiningOp<tensor::CastOp>();
        cast &&
        (!cast.getType().hasRank() || tensor::canFoldIntoConsumerOp(cast)))
      result.set(cast.getSource());
  updateSignature(entry);
  return success();
}

void compile::addTensorDialects(DialectRegistry &registry) {
  registry.insert<bufferization::BufferizationDialect, func::FuncDialect,
                  linalg::LinalgDialect, tensor::TensorDialect>();
}
