//===- Indices.cpp - Index arithmetic and loops for the rewritten code ----===//

#include "Shrink/Indices.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;
using namespace cbm;

Value Indices::constant(int64_t value) {
  Value &known = constants[value];
  if (!known) {
    OpBuilder builder = OpBuilder::atBlockBegin(&block);
    known = arith::ConstantIndexOp::create(
        builder, block.getParentOp()->getLoc(), value);
  }
  return known;
}

Value Indices::apply(OpBuilder &builder, Location loc, AffineExpr expr,
                     ArrayRef<Value> dims) {
  expr = simplifyAffineExpr(expr, dims.size(), 0);
  if (auto known = dyn_cast<AffineConstantExpr>(expr))
    return constant(known.getValue());
  if (auto dim = dyn_cast<AffineDimExpr>(expr))
    return dims[dim.getPosition()];
  SmallVector<Value> used;
  for (auto [position, dim] : llvm::enumerate(dims))
    if (expr.isFunctionOfDim(position))
      used.push_back(dim);
  AffineMap map = compressUnusedDims(AffineMap::get(dims.size(), 0, expr));
  return affine::AffineApplyOp::create(builder, loc, map, used);
}

scf::ForOp Indices::loop(OpBuilder &builder, Location loc, Value trips,
                         ValueRange carried) {
  return scf::ForOp::create(builder, loc, constant(0), trips, constant(1),
                            carried);
}
