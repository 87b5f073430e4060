//===- Tensors.cpp - Rewrites what upstream would bufferize badly ---------===//

#include "Compile/Steps.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/Linalg/IR/LinalgInterfaces.h"
#include "mlir/Dialect/MLProgram/IR/MLProgram.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static MemRefType bufferFor(Type type) {
  auto tensor = dyn_cast<RankedTensorType>(type);
  return tensor && tensor.hasStaticShape()
             ? MemRefType::get(tensor.getShape(), tensor.getElementType())
             : nullptr;
}

/// Upstream's bufferization of a store can write uninitialised memory, and lets
/// it change a value that was loaded before. So a variable is copied in and
/// out.
static void lowerAccess(Operation *op, ml_program::GlobalOp global) {
  ImplicitLocOpBuilder builder(op->getLoc(), op);
  MemRefType type = bufferFor(global.getType());
  Value buffer = memref::GetGlobalOp::create(builder, type, global.getName());
  if (auto store = dyn_cast<ml_program::GlobalStoreOp>(op)) {
    bufferization::MaterializeInDestinationOp::create(builder, store.getValue(),
                                                      buffer)
        .setWritable(true);
    return op->erase();
  }
  if (global.getIsMutable()) {
    Value copy = memref::AllocOp::create(builder, type);
    memref::CopyOp::create(builder, buffer, copy);
    buffer = copy;
  }
  op->replaceAllUsesWith(bufferization::ToTensorOp::create(
      builder, global.getType(), buffer, /*restrict=*/true));
  op->erase();
}

static LogicalResult lowerVariables(ModuleOp module) {
  auto globals = llvm::to_vector(module.getOps<ml_program::GlobalOp>());
  for (ml_program::GlobalOp global : globals)
    if (!bufferFor(global.getType()) ||
        (global.getValue() && !isa<ElementsAttr>(global.getValueAttr())))
      return emitError(global.getLoc())
             << "a variable must be a tensor of static shape, whose first "
                "value is in the model";
  SymbolTable symbols(module);
  module.walk([&](Operation *op) {
    if (isa<ml_program::GlobalLoadOp, ml_program::GlobalLoadConstOp,
            ml_program::GlobalStoreOp>(op))
      lowerAccess(
          op,
          symbols.lookup<ml_program::GlobalOp>(
              op->getAttrOfType<SymbolRefAttr>("global").getLeafReference()));
  });
  for (ml_program::GlobalOp global : globals) {
    ImplicitLocOpBuilder builder(global.getLoc(), global);
    memref::GlobalOp::create(
        builder, global.getName(), builder.getStringAttr("private"),
        bufferFor(global.getType()),
        global.getValue().value_or(builder.getZeroAttr(global.getType())),
        /*constant=*/!global.getIsMutable(), IntegerAttr());
    global.erase();
  }
  return success();
}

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

  // A result sheds the cast to the dynamic type that it had.
  auto entry = module.lookupSymbol<func::FuncOp>(kModelFunction);
  for (OpOperand &result : entry.front().getTerminator()->getOpOperands())
    if (auto cast = result.get().getDefiningOp<tensor::CastOp>();
        cast &&
        (!cast.getType().hasRank() || tensor::canFoldIntoConsumerOp(cast)))
      result.set(cast.getSource());
  updateSignature(entry);
  return lowerVariables(module);
}

void compile::addTensorDialects(DialectRegistry &registry) {
  registry.insert<bufferization::BufferizationDialect, func::FuncDialect,
                  tensor::TensorDialect>();
}
