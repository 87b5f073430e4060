//===- Resize.cpp - Lowers a bilinear tosa.resize of integers -------------===//
//
// Along an axis, output `o` samples the input at `(o * step + offset) / unit`.
// TOSA rounds that down and holds it inside the image. Upstream rounds it
// toward zero for integers, so a bilinear resize with a negative offset
// extrapolates along its first rows and columns. That one is lowered here.
// Upstream's other forms are right, floats to within rounding.
//
//===----------------------------------------------------------------------===//

#include "Tensors/Tensors.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Arith/Utils/Utils.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Tosa/IR/TosaOps.h"
#include "mlir/IR/Matchers.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

namespace {
/// The height or the width.
struct Axis {
  int64_t from, to;
  int64_t unit, step, offset;
};

/// The two neighbours of a position, and their weights.
struct Sample {
  std::array<Value, 2> indices, weights;
};
} // namespace

/// Empty unless all is constant, and small enough for positions of 32 bits.
static SmallVector<Axis, 2> axesOf(tosa::ResizeOp op) {
  auto from = dyn_cast<RankedTensorType>(op.getInput().getType());
  auto to = dyn_cast<RankedTensorType>(op.getType());
  DenseIntElementsAttr scale, offset;
  if (!from || !to || !matchPattern(op.getScale(), m_Constant(&scale)) ||
      !matchPattern(op.getOffset(), m_Constant(&offset)))
    return {};
  auto scales = scale.getValues<int64_t>();
  SmallVector<Axis, 2> axes;
  for (int dim : {0, 1}) {
    Axis axis{from.getDimSize(dim + 1), to.getDimSize(dim + 1), scales[2 * dim],
              scales[2 * dim + 1], offset.getValues<int64_t>()[dim]};
    for (int64_t number : {axis.from, axis.to, axis.unit, axis.step})
      if (number < 1 || !llvm::isInt<32>(number))
        return {};
    if (!llvm::isInt<32>(axis.offset) ||
        !llvm::isInt<32>(axis.to * axis.step + std::abs(axis.offset)))
      return {};
    axes.push_back(axis);
  }
  return axes;
}

/// A tensor with the batch and the channels of `op`, and `middle` between them.
static Value emptyImage(ImplicitLocOpBuilder &builder, tosa::ResizeOp op,
                        ArrayRef<int64_t> middle) {
  SmallVector<OpFoldResult> sizes =
      getAsIndexOpFoldResult(op.getContext(), middle);
  sizes.insert(sizes.begin(),
               tensor::getMixedSize(builder, op.getLoc(), op.getInput(), 0));
  sizes.push_back(tensor::getMixedSize(builder, op.getLoc(), op.getInput(), 3));
  return tensor::EmptyOp::create(builder, sizes, op.getType().getElementType());
}

static Sample sample(ImplicitLocOpBuilder &builder, Axis axis, Value output,
                     Type sum) {
  auto constant = [&](int64_t value) -> Value {
    return arith::ConstantIndexOp::create(builder, value);
  };
  Value at = arith::MulIOp::create(builder, output, constant(axis.step));
  at = arith::AddIOp::create(builder, at, constant(axis.offset));
  // Before the first element both neighbours are that one, whatever they weigh.
  at = arith::MaxSIOp::create(builder, at, constant(0));
  Value unit = constant(axis.unit), last = constant(axis.from - 1);
  Value before = arith::DivUIOp::create(builder, at, unit);
  Value after = arith::AddIOp::create(builder, before, constant(1));
  Value past = arith::RemUIOp::create(builder, at, unit);
  Value rest = arith::SubIOp::create(builder, unit, past);
  return {{arith::MinUIOp::create(builder, before, last),
           arith::MinUIOp::create(builder, after, last)},
          {arith::IndexCastOp::create(builder, sum, rest),
           arith::IndexCastOp::create(builder, sum, past)}};
}

static Value interpolate(ImplicitLocOpBuilder &outer, tosa::ResizeOp op, Axis y,
                         Axis x) {
  Type sum = op.getType().getElementType();
  auto body = [&](OpBuilder &nested, Location loc, ValueRange) {
    ImplicitLocOpBuilder builder(loc, nested);
    SmallVector<Value> at;
    for (int64_t dim = 0; dim < 4; ++dim)
      at.push_back(linalg::IndexOp::create(builder, dim));
    auto blend = [&](const Sample &along, function_ref<Value(Value)> valueAt) {
      SmallVector<Value> terms;
      for (auto [index, weight] : llvm::zip(along.indices, along.weights))
        terms.push_back(arith::MulIOp::create(builder, valueAt(index), weight));
      return arith::AddIOp::create(builder, terms[0], terms[1]).getResult();
    };
    Sample rows = sample(builder, y, at[1], sum);
    Sample columns = sample(builder, x, at[2], sum);
    Value result = blend(rows, [&](Value row) {
      return blend(columns, [&](Value column) {
        Value element = tensor::ExtractOp::create(
            builder, op.getInput(), ValueRange{at[0], row, column, at[3]});
        return convertScalarToDtype(builder, loc, element, sum,
                                    /*isUnsignedCast=*/false);
      });
    });
    linalg::YieldOp::create(builder, result);
  };
  Value image = emptyImage(outer, op, {y.to, x.to});
  return linalg::GenericOp::create(
             outer, image.getType(), ValueRange(), image,
             outer.getMultiDimIdentityMap(4),
             SmallVector<utils::IteratorType>(4, utils::IteratorType::parallel),
             body)
      .getResult(0);
}

LogicalResult compile::lowerResizes(ModuleOp module) {
  WalkResult walk = module.walk([](tosa::ResizeOp op) {
    SmallVector<Axis, 2> axes = axesOf(op);
    Type from = op.getInput().getType().getElementType();
    Type to = op.getType().getElementType();
    if (op.getMode() != tosa::ResizeMode::BILINEAR || !isa<IntegerType>(to))
      return WalkResult::advance();
    if (axes.empty() || !from.isSignlessInteger() || !to.isSignlessInteger())
      return WalkResult(emitError(op.getLoc())
                        << "a bilinear resize of integers needs signless "
                           "elements, and a constant height, width and "
                           "scale within TOSA's limits");
    ImplicitLocOpBuilder builder(op.getLoc(), op);
    Value result = interpolate(builder, op, axes[0], axes[1]);
    op.replaceAllUsesWith(
        builder.createOrFold<tensor::CastOp>(op.getType(), result));
    op.erase();
    return WalkResult::advance();
  });
  return failure(walk.wasInterrupted());
}
