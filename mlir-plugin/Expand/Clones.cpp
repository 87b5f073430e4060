//===- Clones.cpp - Spells out bufferization.clone ------------------------===//

#include "Expand/Expand.h"

#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;

void cbm::expandClones(ModuleOp module) {
  if (!module.getContext()
           ->getLoadedDialect<bufferization::BufferizationDialect>())
    return;
  module.walk([](bufferization::CloneOp clone) {
    auto type = dyn_cast<MemRefType>(clone.getType());
    if (!type)
      return;
    MemRefType plain = MemRefType::Builder(type).setLayout({});
    if (!memref::CastOp::areCastCompatible(plain, type))
      return;
    ImplicitLocOpBuilder builder(clone.getLoc(), clone);
    SmallVector<Value> sizes;
    for (int64_t dim = 0; dim < type.getRank(); ++dim)
      if (type.isDynamicDim(dim))
        sizes.push_back(memref::DimOp::create(builder, clone.getInput(), dim));
    Value copy = memref::AllocOp::create(builder, plain, sizes);
    copy.getDefiningOp()->setDiscardableAttrs(
        clone->getDiscardableAttrDictionary());
    memref::CopyOp::create(builder, clone.getInput(), copy);
    if (plain != type)
      copy = memref::CastOp::create(builder, type, copy);
    clone.replaceAllUsesWith(copy);
    clone.erase();
  });
}
