//===- Layers.cpp - Finds the layers that kernels can compute -------------===//
//
// A layer is recognised by its indexing maps and its body, so it may come from
// a .tflite file, from TOSA or from plain linalg. This file only reads; Rust
// decides whether the arithmetic is on its list.
//
//===----------------------------------------------------------------------===//

#include "Prepare/Layers.h"
#include "Prepare/Trace.h"
#include "Shrink/Sealed.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/Dialect/Utils/IndexingUtils.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

using kernels::Reduction;

/// Copies of so few take less flash than the code to do without them.
static constexpr size_t kFewWeights = 256;

namespace {
/// An element of an operand, widened and less a zero point.
struct Factor {
  OpOperand *operand;
  int64_t zero = 0;
};

/// Reads one linalg operation, and what follows it, as a layer.
class Reader {
public:
  Reader(linalg::LinalgOp op, Form form);

  std::optional<Layer> readReduction(const Trace *after, Value result);
  std::optional<Layer> readAddition(const Trace &after);

private:
  AffineMap mapOf(OpOperand *operand) const {
    return op.getMatchingIndexingMap(operand).compose(toAllLoops);
  }
  std::optional<Factor> readFactor(Value scalar) const;
  bool readBody();
  bool readWeights(const Factor &factor);
  bool gathers() const;
  bool addValues(const Known &known, rust::Vec<int64_t> &values) const;
  bool addOperations(const Trace &trace,
                     rust::Vec<kernels::Operation> &all) const;
  std::optional<Layer> finish(Value result);

  mutable linalg::LinalgOp op;
  Form form;
  AffineMap toAllLoops;
  /// How far each loop moves through the output.
  SmallVector<int64_t> pitches;
  SmallVector<int8_t> weights;
  /// A table with scales would be another copy of the weights for each user.
  bool sharesWeights = false;
  kernels::Found found{};
  Layer layer{};
};
} // namespace

/// How far each loop moves through a tensor, if that is linear from its start.
static std::optional<SmallVector<int64_t>> stridesIn(Value tensor,
                                                     AffineMap map) {
  std::optional<Strides> strides = stridesOf(
      computeStrides(cast<ShapedType>(tensor.getType()).getShape()), map);
  if (!strides || strides->start != 0)
    return std::nullopt;
  return strides->ofLoops;
}

Reader::Reader(linalg::LinalgOp op, Form form) : op(op), form(form) {
  Builder builder(op);
  SmallVector<AffineExpr> counters;
  for (auto [trips, kind] :
       llvm::zip(op.getStaticLoopRanges(), op.getIteratorTypesArray())) {
    counters.push_back(trips > 1 ? builder.getAffineDimExpr(found.loops.size())
                                 : builder.getAffineConstantExpr(0));
    if (trips > 1)
      found.loops.push_back({trips, kind == utils::IteratorType::reduction, 0});
  }
  toAllLoops = AffineMap::get(found.loops.size(), 0, counters, op.getContext());
  layer.core = op;
}

std::optional<Factor> Reader::readFactor(Value scalar) const {
  int64_t zero = 0;
  if (Operation *maker = scalar.getDefiningOp();
      isa_and_nonnull<arith::AddIOp, arith::SubIOp>(maker)) {
    std::optional<Known> known = Known::ofScalar(op, maker->getOperand(1));
    if (!known || !known->only() || !llvm::isInt<17>(*known->only()))
      return std::nullopt;
    zero = isa<arith::SubIOp>(maker) ? *known->only() : -*known->only();
    scalar = maker->getOperand(0);
  }
  auto wider = scalar.getDefiningOp<arith::ExtSIOp>();
  auto element = wider ? dyn_cast<BlockArgument>(wider.getIn()) : nullptr;
  if (!element || element.getOwner() != op.getBlock() ||
      wider.getType().getIntOrFloatBitWidth() < 32)
    return std::nullopt;
  OpOperand *operand = op.getMatchingOpOperand(element);
  if (op.isScalar(operand) || !op.isDpsInput(operand))
    return std::nullopt;
  return Factor{operand, zero};
}

bool Reader::readWeights(const Factor &factor) {
  Value tensor = factor.operand->get();
  ArrayRef<char> bytes = integersOf(tensor);
  auto strides = stridesIn(tensor, mapOf(factor.operand));
  if (bytes.empty() || !strides || !getElementTypeOrSelf(tensor).isInteger(8))
    return false;
  weights.assign(bytes.begin(), bytes.end());
  weights.resize(cast<ShapedType>(tensor.getType()).getNumElements(), bytes[0]);
  for (auto [index, loop, stride] : llvm::enumerate(found.loops, *strides)) {
    loop.weights = stride;
    if (!loop.reduces && stride != 0)
      layer.channelLoops.push_back(index);
  }
  sharesWeights = !tensor.hasOneUse() && bytes.size() > kFewWeights;
  found.reduction = Reduction::Products;
  found.weight_zero = factor.zero;
  return true;
}

/// The running result, plus an input or its product with a weight; or the
/// greater of the running result and an input.
bool Reader::readBody() {
  Value running = op.getRegionOutputArgs()[0];
  Operation *last =
      op.getBlock()->getTerminator()->getOperand(0).getDefiningOp();
  if (!isa_and_nonnull<arith::AddIOp, arith::MaxSIOp>(last) ||
      !llvm::is_contained(last->getOperands(), running) ||
      !running.getType().isSignlessInteger() || !isMemoryEffectFree(op))
    return false;
  Value term = last->getOperand(last->getOperand(0) == running);
  found.bits = running.getType().getIntOrFloatBitWidth();
  std::optional<Factor> input;
  // A product of 16 and 8 bits is exact in 32.
  auto wider = term.getDefiningOp<arith::ExtSIOp>();
  auto product = (wider ? wider.getIn() : term).getDefiningOp<arith::MulIOp>();
  if (isa<arith::MaxSIOp>(last)) {
    found.reduction = Reduction::Max;
    auto element = dyn_cast<BlockArgument>(term);
    if (element && element.getOwner() == op.getBlock() && element != running)
      input = Factor{op.getMatchingOpOperand(element)};
  } else if (product) {
    std::optional<Factor> other = readFactor(product.getRhs());
    input = readFactor(product.getLhs());
    if (input && other && integersOf(other->operand->get()).empty())
      std::swap(input, other);
    if (!other || !readWeights(*other))
      return false;
  } else {
    found.reduction = Reduction::Sum;
    input = readFactor(term);
  }
  if (!input || op.isScalar(input->operand))
    return false;
  found.input_zero = input->zero;
  layer.inputs.push_back(input->operand->get());
  layer.maps.push_back(mapOf(input->operand));
  return true;
}

/// Whether the sums are few beside the input. The shrinker had then better keep
/// them in memory, so that it can take the input a row at a time.
bool Reader::gathers() const {
  int64_t sums = 4, moving = 0;
  for (auto [index, loop] : llvm::enumerate(found.loops)) {
    sums *= loop.reduces ? 1 : loop.trips;
    moving += !loop.reduces && layer.maps[0].isFunctionOfDim(index);
  }
  auto input = cast<ShapedType>(layer.inputs[0].getType());
  return input.getNumElements() * input.getElementTypeBitWidth() / 8 >=
         sums * (moving <= 1 ? 8 : 32);
}

/// Adds the value for each channel, unless it differs within one.
bool Reader::addValues(const Known &known, rust::Vec<int64_t> &values) const {
  SmallVector<int64_t> firsts{0};
  for (auto [loop, pitch] : llvm::zip(found.loops, pitches)) {
    if (loop.reduces)
      continue;
    if (loop.weights == 0) {
      if (!known.ignores(pitch, loop.trips))
        return false;
      continue;
    }
    for (int64_t outer : std::exchange(firsts, {}))
      for (int64_t trip : llvm::seq(loop.trips))
        firsts.push_back(outer + trip * pitch);
  }
  for (int64_t first : firsts)
    values.push_back(known.at(first));
  return true;
}

bool Reader::addOperations(const Trace &trace,
                           rust::Vec<kernels::Operation> &all) const {
  for (const Traced &traced : trace.operations) {
    all.push_back({traced.verb, {}, {}});
    kernels::Operation &operation = all.back();
    if (traced.operands.empty())
      operation.values.push_back(traced.bits);
    for (auto [index, known] : llvm::enumerate(traced.operands))
      if (!addValues(known, index == 0 ? operation.values : operation.shifts))
        return false;
    for (int64_t &value : operation.values)
      value = traced.negates ? -uint64_t(value) : value;
  }
  return true;
}

std::optional<Layer> Reader::finish(Value result) {
  layer.maps.push_back(mapOf(op.getDpsInitOperand(0)));
  found.input_bits =
      getElementTypeOrSelf(layer.inputs[0]).getIntOrFloatBitWidth();
  layer.data = kernels::understand(found, {weights.data(), weights.size()});
  layer.result = result;
  if (layer.data.encoding.empty())
    return std::nullopt;
  return std::move(layer);
}

std::optional<Layer> Reader::readReduction(const Trace *after, Value result) {
  OpOperand *init = op.getDpsInitOperand(0);
  std::optional<Known> start = Known::ofTensor(init->get());
  auto isPicked = [](AffineExpr index) {
    return isa<AffineDimExpr>(index) || index == 0;
  };
  if (!start || !llvm::all_of(mapOf(init).getResults(), isPicked) ||
      !readBody())
    return std::nullopt;
  pitches = *stridesIn(init->get(), mapOf(init));
  auto input = cast<ShapedType>(layer.inputs[0].getType());
  std::optional<Strides> strides =
      stridesOf(computeStrides(input.getShape()), layer.maps[0]);
  if (!strides)
    return std::nullopt;
  // Each output is written whole, by the loops that do not reduce.
  int64_t outputs = 1;
  for (auto [loop, pitch, stride] :
       llvm::zip(found.loops, pitches, strides->ofLoops)) {
    outputs *= loop.reduces ? 1 : loop.trips;
    if (loop.reduces != (pitch == 0) || (loop.reduces && stride == 0))
      return std::nullopt;
  }
  bool isFinished = after || found.reduction == Reduction::Max;
  if (outputs != cast<ShapedType>(init->get().getType()).getNumElements() ||
      (isFinished &&
       (sharesWeights || gathers() != (form == Form::OtherSums))) ||
      !addValues(*start, found.start) ||
      (after && !addOperations(*after, found.operations)))
    return std::nullopt;
  return finish(result);
}

std::optional<Layer> Reader::readAddition(const Trace &after) {
  Value result = op->getResult(0);
  OpOperand *init = op.getDpsInitOperand(0);
  pitches = *stridesIn(result, mapOf(init));
  found.reduction =
      isa<arith::SubIOp>(after.join) ? Reduction::Subtract : Reduction::Add;
  found.bits = after.join->getResult(0).getType().getIntOrFloatBitWidth();
  found.start.push_back(0);
  for (auto *operations : {&found.first_term, &found.second_term}) {
    std::optional<Trace> term =
        trace(after.join->getOperand(layer.inputs.size()));
    if (!term || !term->source || term->source.getType() != result.getType() ||
        !addOperations(*term, *operations))
      return std::nullopt;
    layer.inputs.push_back(term->source);
    layer.maps.push_back(mapOf(init));
  }
  if (found.bits != 32 || !addOperations(after, found.operations))
    return std::nullopt;
  return finish(result);
}

static linalg::LinalgOp staticOpOf(Value tensor) {
  auto op = tensor.getDefiningOp<linalg::LinalgOp>();
  bool suits = op && op->getNumResults() == 1 && op.hasPureTensorSemantics() &&
               !op.hasDynamicShape() && !op->hasAttr(kSealedAttr) &&
               !llvm::is_contained(op.getStaticLoopRanges(), 0) &&
               getElementTypeOrSelf(tensor).isSignlessInteger();
  return suits ? op : nullptr;
}

/// The layer that ends in the result of `op`, if there is one.
static std::optional<Layer>
layerEndingIn(linalg::LinalgOp op, function_ref<Form(Operation *)> formOf) {
  Value result = op->getResult(0);
  if (!isElementwise(op))
    return Reader(op, formOf(op)).readReduction(nullptr, result);
  std::optional<Trace> after =
      trace(op.getBlock()->getTerminator()->getOperand(0));
  if (!after || after->operations.empty())
    return std::nullopt;
  if (after->join)
    return Reader(op, formOf(op)).readAddition(*after);
  Value sums = beforeReshapes(after->source);
  linalg::LinalgOp core = staticOpOf(sums);
  if (!core || !sums.hasOneUse() || core->getBlock() != op->getBlock())
    return std::nullopt;
  return Reader(core, formOf(core)).readReduction(&*after, result);
}

std::vector<Layer> compile::findLayers(ModuleOp module, const Forms &forms) {
  DenseMap<Operation *, unsigned> numbers;
  SmallVector<linalg::LinalgOp> ops;
  module.walk([&](linalg::LinalgOp op) {
    numbers.try_emplace(op, numbers.size());
    if (op->getNumResults() == 1 && staticOpOf(op->getResult(0)))
      ops.push_back(op);
  });
  auto formOf = [&](Operation *core) { return forms.lookup(numbers[core]); };
  // From the end, so that a layer takes in as much as it can.
  std::vector<Layer> layers;
  DenseSet<Operation *> taken;
  for (linalg::LinalgOp op : llvm::reverse(ops)) {
    std::optional<Layer> layer =
        taken.contains(op) ? std::nullopt : layerEndingIn(op, formOf);
    if (!layer)
      continue;
    SmallVector<Value> open{layer->result};
    while (!open.empty()) {
      Value value = open.pop_back_val();
      Operation *maker = value.getDefiningOp();
      if (maker && !llvm::is_contained(layer->inputs, value) &&
          (value == layer->result || value.hasOneUse()) &&
          isa<linalg::LinalgOp, tensor::CollapseShapeOp, tensor::ExpandShapeOp>(
              maker) &&
          taken.insert(maker).second)
        llvm::append_range(open, maker->getOperands());
    }
    layer->number = numbers[layer->core];
    if (formOf(layer->core) != Form::Plain)
      layers.push_back(std::move(*layer));
  }
  std::reverse(layers.begin(), layers.end());
  return layers;
}
