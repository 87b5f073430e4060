//===- Stream.cpp - Has the model ask for its inputs ----------------------===//
//
// A streamed input is an allocation that one call fills. That is right as it
// stands, and `cbm.source` lets the shrinker turn it into a call for each few
// rows. Functions.cpp points the calls at the user's function.
//
//===----------------------------------------------------------------------===//

#include "Analysis/Reach.h"
#include "Ports/Ports.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// The first operation of `body` that does more with `buffer` than view it.
static Operation *firstUse(Value buffer, Block &body) {
  Operation *first = nullptr;
  for (SmallVector<Value> views{buffer}; !views.empty();) {
    Value view = views.pop_back_val();
    for (Operation *user : view.getUsers()) {
      if (user->getNumResults() == 1 && viewedBy(user->getResult(0)) == view) {
        views.push_back(user->getResult(0));
        continue;
      }
      Operation *outer = body.findAncestorOpInBlock(*user);
      if (!first || outer->isBeforeInBlock(first))
        first = outer;
    }
  }
  return first;
}

static Value flatten(ImplicitLocOpBuilder &builder, Value buffer) {
  auto type = cast<MemRefType>(buffer.getType());
  if (type.getRank() == 0)
    return memref::ExpandShapeOp::create(builder, ArrayRef<int64_t>{1}, buffer,
                                         ArrayRef<ReassociationIndices>{});
  if (type.getRank() == 1)
    return buffer;
  SmallVector<ReassociationIndices> all{
      llvm::to_vector<2>(llvm::seq(type.getRank()))};
  return memref::CollapseShapeOp::create(builder, buffer, all);
}

void compile::readWhenNeeded(Value buffer, size_t index) {
  Operation *alloc = buffer.getDefiningOp();
  auto module = alloc->getParentOfType<ModuleOp>();
  // The user is promised a call even for an input that nothing uses.
  Operation *first = firstUse(buffer, *alloc->getBlock());
  ImplicitLocOpBuilder builder(alloc->getLoc(),
                               first ? first : alloc->getNextNode());

  Value flat = flatten(builder, buffer);
  auto piece = MemRefType::get(
      {ShapedType::kDynamic}, cast<MemRefType>(flat.getType()).getElementType(),
      StridedLayoutAttr::get(module.getContext(), ShapedType::kDynamic, {1}));
  SmallVector<Value> operands{arith::ConstantIndexOp::create(builder, 0),
                              builder.createOrFold<memref::DimOp>(flat, 0),
                              memref::CastOp::create(builder, piece, flat)};

  auto atEnd = OpBuilder::atBlockEnd(module.getBody());
  auto reader = func::FuncOp::create(
      atEnd, module.getLoc(), kReadFunction.str() + std::to_string(index),
      builder.getFunctionType(ValueRange(operands).getTypes(), {}));
  reader.setPrivate();
  reader->setAttr("cbm.nocapture", builder.getUnitAttr());
  func::CallOp::create(builder, reader, operands)
      ->setAttr("cbm.source", builder.getUnitAttr());
}
