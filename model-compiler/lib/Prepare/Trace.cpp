//===- Trace.cpp - Follows a value back through elementwise operations ----===//

#include "Prepare/Trace.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Utils/IndexingUtils.h"
#include "mlir/IR/DialectResourceBlobManager.h"
#include "mlir/IR/Matchers.h"
#include "mlir/IR/TypeUtilities.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

using kernels::Verb;

/// Whether `map` picks each loop in turn, but for those of one trip.
static bool isInOrder(AffineMap map, ArrayRef<int64_t> shape,
                      ArrayRef<int64_t> loops) {
  return shape == loops &&
         llvm::all_of(llvm::seq(loops.size()), [&](size_t loop) {
           return loops[loop] == 1 ||
                  map.getResult(loop) ==
                      getAffineDimExpr(loop, map.getContext());
         });
}

static bool isInOrder(linalg::LinalgOp op, OpOperand *operand) {
  return isInOrder(op.getMatchingIndexingMap(operand), op.getShape(operand),
                   op.getStaticLoopRanges());
}

bool compile::isElementwise(Operation *op) {
  auto structured = dyn_cast_or_null<linalg::LinalgOp>(op);
  return structured && op->getNumResults() == 1 &&
         structured.hasPureTensorSemantics() && !structured.hasDynamicShape() &&
         structured.getNumReductionLoops() == 0 &&
         isInOrder(structured, structured.getDpsInitOperand(0));
}

Value compile::beforeReshapes(Value tensor) {
  while (tensor.hasOneUse() &&
         isa_and_nonnull<tensor::CollapseShapeOp, tensor::ExpandShapeOp>(
             tensor.getDefiningOp()))
    tensor = tensor.getDefiningOp()->getOperand(0);
  return tensor;
}

ArrayRef<char> compile::integersOf(Value value) {
  Attribute attr;
  Type element = getElementTypeOrSelf(value);
  if (!element.isSignlessInteger() ||
      !llvm::is_contained({8u, 16u, 32u, 64u},
                          element.getIntOrFloatBitWidth()) ||
      !matchPattern(value, m_Constant(&attr)))
    return {};
  if (isa<IntegerAttr>(attr))
    attr = DenseElementsAttr::get(RankedTensorType::get({}, element), attr);
  if (auto dense = dyn_cast<DenseIntElementsAttr>(attr))
    return dense.getRawData();
  auto resource = dyn_cast<DenseResourceElementsAttr>(attr);
  size_t width = element.getIntOrFloatBitWidth() / 8;
  if (resource &&
      resource.getData().size() == resource.getType().getNumElements() * width)
    return resource.getData();
  return {};
}

std::optional<Known> Known::ofConstant(Value value) {
  Known known;
  known.bytes = integersOf(value);
  if (known.bytes.empty())
    return std::nullopt;
  known.width = getElementTypeOrSelf(value).getIntOrFloatBitWidth() / 8;
  int64_t count = known.bytes.size() / known.width;
  if (known.bytes.drop_front(known.width) != known.bytes.drop_back(known.width))
    known.axes.push_back({1, count, 1});
  return known;
}

std::optional<Known> Known::ofScalar(linalg::LinalgOp op, Value scalar) {
  while (auto wider = scalar.getDefiningOp<arith::ExtSIOp>())
    scalar = wider.getIn();
  if (auto power = scalar.getDefiningOp<arith::ShLIOp>();
      power && matchPattern(power.getLhs(), m_One())) {
    Value exponent = power.getRhs();
    APInt addend;
    Operation *sum = exponent.getDefiningOp();
    bool isSum = isa_and_nonnull<arith::AddIOp, arith::SubIOp>(sum) &&
                 matchPattern(sum->getOperand(1), m_ConstantInt(&addend));
    std::optional<Known> known =
        ofScalar(op, isSum ? sum->getOperand(0) : exponent);
    if (!known || known->isPower || !scalar.getType().isInteger(64) ||
        (isSum && !addend.isSignedIntN(8)))
      return std::nullopt;
    known->isPower = true;
    if (isSum)
      known->addend = isa<arith::SubIOp>(sum) ? -addend.getSExtValue()
                                              : addend.getSExtValue();
    return known;
  }
  auto argument = dyn_cast<BlockArgument>(scalar);
  if (!argument || argument.getOwner() != op.getBlock())
    return ofConstant(scalar);
  OpOperand *operand = op.getMatchingOpOperand(argument);
  std::optional<Known> known =
      op.isDpsInput(operand) ? ofConstant(operand->get()) : std::nullopt;
  if (!known || known->axes.empty())
    return known;
  if (!isElementwise(op))
    return std::nullopt;
  known->axes.clear();
  SmallVector<int64_t> loops = op.getStaticLoopRanges(),
                       pitches = computeStrides(loops);
  ArrayRef<int64_t> shape = op.getShape(operand);
  for (auto [index, size, stride] :
       llvm::zip(op.getMatchingIndexingMap(operand).getResults(), shape,
                 computeStrides(shape))) {
    auto loop = dyn_cast<AffineDimExpr>(index);
    if (size > 1 && !loop)
      return std::nullopt;
    if (size > 1)
      known->axes.push_back({pitches[loop.getPosition()], size, stride});
  }
  return known;
}

std::optional<Known> Known::ofTensor(Value tensor) {
  while (isa_and_nonnull<tensor::CollapseShapeOp, tensor::ExpandShapeOp>(
      tensor.getDefiningOp()))
    tensor = tensor.getDefiningOp()->getOperand(0);
  if (!isElementwise(tensor.getDefiningOp()))
    return ofConstant(tensor);
  auto op = tensor.getDefiningOp<linalg::LinalgOp>();
  return ofScalar(op, op.getBlock()->getTerminator()->getOperand(0));
}

int64_t Known::at(int64_t element) const {
  int64_t index = 0;
  for (const Axis &axis : axes)
    index += element / axis.pitch % axis.size * axis.stride;
  uint64_t bits = 0;
  for (char byte : llvm::reverse(bytes.slice(index * width, width)))
    bits = bits << 8 | uint8_t(byte);
  bits = llvm::SignExtend64(bits, 8 * width) + uint64_t(addend);
  // A longer shift is poison, which may stand for anything.
  return isPower ? uint64_t(1) << bits % 64 : bits;
}

bool Known::ignores(int64_t pitch, int64_t size) const {
  return llvm::all_of(axes, [&](const Axis &axis) {
    return pitch % (axis.pitch * axis.size) == 0 ||
           axis.pitch % (pitch * size) == 0;
  });
}

static std::optional<Verb> verbOf(Operation *op) {
  if (op->getName().getStringRef() == "tosa.apply_scale") {
    std::optional<bool> twice = roundsTwice(op);
    if (!twice)
      return std::nullopt;
    return *twice ? Verb::ScaleTwice : Verb::ScaleOnce;
  }
  return llvm::TypeSwitch<Operation *, std::optional<Verb>>(op)
      .Case<arith::AddIOp, arith::SubIOp>([](auto) { return Verb::Add; })
      .Case([](arith::MulIOp) { return Verb::Multiply; })
      .Case([](arith::ShLIOp) { return Verb::ShiftLeft; })
      .Case([](arith::ShRSIOp) { return Verb::ShiftRight; })
      .Case([](arith::MaxSIOp) { return Verb::AtLeast; })
      .Case([](arith::MinSIOp) { return Verb::AtMost; })
      .Case<arith::ExtSIOp, arith::TruncIOp>([](auto) { return Verb::Cast; })
      .Default(std::nullopt);
}

/// Adds `op` to the trace, and returns its operand that is not known.
static Value passThrough(linalg::LinalgOp parent, Operation *op, Trace &trace) {
  std::optional<Verb> verb = verbOf(op);
  if (!verb || !op->getResult(0).getType().isSignlessInteger())
    return {};
  SmallVector<Value, 3> operands(op->getOperands());
  if (op->hasTrait<OpTrait::IsCommutative>() &&
      Known::ofScalar(parent, operands[0]))
    std::swap(operands[0], operands[1]);
  Traced traced{*verb,
                {},
                op->getResult(0).getType().getIntOrFloatBitWidth(),
                isa<arith::SubIOp>(op)};
  for (Value operand : llvm::drop_begin(operands)) {
    std::optional<Known> known = Known::ofScalar(parent, operand);
    if (!known) {
      trace.join = *verb == Verb::Add ? op : nullptr;
      return {};
    }
    traced.operands.push_back(*known);
  }
  trace.operations.push_back(traced);
  return operands[0];
}

std::optional<Trace> compile::trace(Value scalar) {
  Trace trace;
  while (scalar) {
    auto op =
        dyn_cast<linalg::LinalgOp>(scalar.getParentBlock()->getParentOp());
    if (!op)
      return std::nullopt;
    if (Operation *maker = scalar.getDefiningOp()) {
      scalar = passThrough(op, maker, trace);
      continue;
    }
    OpOperand *operand = op.getMatchingOpOperand(cast<BlockArgument>(scalar));
    if (op.isScalar(operand) || !op.isDpsInput(operand) ||
        !isInOrder(op, operand))
      return std::nullopt;
    Value earlier = beforeReshapes(operand->get());
    bool endsLayer =
        scalar.getType().getIntOrFloatBitWidth() < 32 &&
        llvm::any_of(
            trace.operations,
            [](const Traced &own) { return own.verb == Verb::Cast; });
    if (endsLayer || !earlier.hasOneUse() ||
        !isElementwise(earlier.getDefiningOp()) ||
        earlier.getParentBlock() != op->getBlock()) {
      trace.source = operand->get();
      break;
    }
    scalar = earlier.getDefiningOp<linalg::LinalgOp>()
                 .getBlock()
                 ->getTerminator()
                 ->getOperand(0);
  }
  std::reverse(trace.operations.begin(), trace.operations.end());
  if (!trace.source && !trace.join)
    return std::nullopt;
  return trace;
}
