//===- Scales.cpp - Lowers rescales for the plain path --------------------===//
//
// Upstream's lowering of `tosa.apply_scale` adds and shifts in 64 bits, by
// amounts that may be anything. Where the constants show that the shift is at
// least 31, only the product needs so many. The bits are the same.
//
//===----------------------------------------------------------------------===//

#include "Prepare/Prepare.h"
#include "Prepare/Trace.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tosa/IR/TosaOps.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

std::optional<bool> compile::roundsTwice(Operation *op) {
  auto scale = cast<tosa::ApplyScaleOp>(op);
  tosa::RoundingMode mode = scale.getRoundingMode();
  if (!scale.getValue().getType().isInteger(32) ||
      !scale.getMultiplier().getType().isInteger(32) ||
      !scale.getType().isInteger(32) ||
      mode == tosa::RoundingMode::INEXACT_ROUND)
    return std::nullopt;
  return mode == tosa::RoundingMode::DOUBLE_ROUND;
}

/// Whether `scalar` is a constant, or an element of one, from `least` to
/// `most`.
static bool isWithin(Value scalar, int64_t least, int64_t most) {
  auto op = dyn_cast<linalg::LinalgOp>(scalar.getParentBlock()->getParentOp());
  if (auto argument = dyn_cast<BlockArgument>(scalar); argument && op) {
    OpOperand *operand = op.getMatchingOpOperand(argument);
    scalar = op.isDpsInput(operand) ? operand->get() : scalar;
  }
  size_t bytes = integersOf(scalar).size();
  if (bytes == 0)
    return false;
  Known known = *Known::ofTensor(scalar);
  int64_t count =
      8 * bytes / getElementTypeOrSelf(scalar).getIntOrFloatBitWidth();
  return llvm::all_of(llvm::seq(count), [&](int64_t index) {
    return least <= known.at(index) && known.at(index) <= most;
  });
}

static void lower(tosa::ApplyScaleOp op) {
  std::optional<bool> twice = roundsTwice(op);
  if (!twice || !isWithin(op.getMultiplier(), 0, INT32_MAX) ||
      !isWithin(op.getShift(), *twice ? 31 : 32, 62))
    return;
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  auto constant = [&](int64_t value, unsigned bits = 32) -> Value {
    return arith::ConstantIntOp::create(builder, value, bits);
  };
  auto widen = [&](Value value) -> Value {
    return arith::ExtSIOp::create(builder, builder.getI64Type(), value);
  };
  Value product = arith::MulIOp::create(builder, widen(op.getValue()),
                                        widen(op.getMultiplier()));
  product = arith::AddIOp::create(builder, product,
                                  constant(*twice ? 1 << 30 : 0, 64));
  Value high = arith::TruncIOp::create(
      builder, op.getType(),
      arith::ShRSIOp::create(builder, product, constant(31, 64)));
  Value shift = arith::SubIOp::create(
      builder, arith::ExtSIOp::create(builder, op.getType(), op.getShift()),
      constant(31));
  Value result;
  if (isWithin(op.getShift(), 32, 62)) {
    if (*twice)
      high = arith::AddIOp::create(
          builder, high, arith::ShRSIOp::create(builder, high, constant(31)));
    // The last bit of the shift waits for the half that rounds.
    result = arith::ShRSIOp::create(
        builder, high, arith::SubIOp::create(builder, shift, constant(1)));
    result = arith::ShRSIOp::create(
        builder, arith::AddIOp::create(builder, result, constant(1)),
        constant(1));
  } else {
    // The shift may be none at all.
    Value mask = arith::SubIOp::create(
        builder, arith::ShLIOp::create(builder, constant(1), shift),
        constant(1));
    Value half = arith::AddIOp::create(
        builder, arith::ShRUIOp::create(builder, mask, constant(1)),
        arith::ShRUIOp::create(builder, high, constant(31)));
    Value isAbove =
        arith::CmpIOp::create(builder, arith::CmpIPredicate::ugt,
                              arith::AndIOp::create(builder, high, mask), half);
    result = arith::AddIOp::create(
        builder, arith::ShRSIOp::create(builder, high, shift),
        arith::ExtUIOp::create(builder, op.getType(), isAbove));
  }
  op.replaceAllUsesWith(result);
  op.erase();
}

void compile::lowerScales(ModuleOp module) { module.walk(lower); }
