//===- Seal.cpp - Replaces each layer by one sealed operation -------------===//
//
// The operation has the layer's loops, and reads and writes the same elements,
// which is all that the shrinker and the planner need to know. Its attribute
// holds the rest, weights included, for Kernels/.
//
//===----------------------------------------------------------------------===//

#include "Prepare/Chains.h"
#include "Prepare/Prepare.h"
#include "Shrink/Sealed.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static bool isOlder(Value one, Value other) {
  Operation *first = one.getDefiningOp(), *second = other.getDefiningOp();
  return second && (!first || (first->getBlock() == second->getBlock() &&
                               first->isBeforeInBlock(second)));
}

namespace {
class Sealer {
public:
  explicit Sealer(ModuleOp module)
      : symbols(module), builder(module.getLoc(), module.getContext()) {}

  void seal(const Layer &layer, Form form);
  void replaceAll();

private:
  Value emit(const Layer &layer, Value output);
  Value emitPadded(const Layer &layer, RankedTensorType type, tensor::PadOp pad,
                   Form form);
  Value emitSums(const Layer &layer, ArrayRef<int64_t> shape);
  Value copy(Value from, AffineMap map, RankedTensorType type);
  Value trim(Value input, AffineMap map, const rust::Vec<int64_t> &trips);
  Value reshape(Value tensor, RankedTensorType type);
  func::FuncOp declare(TypeRange arguments, Type result);

  SymbolTable symbols;
  ImplicitLocOpBuilder builder;
  /// A tensor that has lost channels has a new one only here.
  llvm::MapVector<Value, Value> replaced;
};
} // namespace

/// A function that only stands in a body, until Kernels.cpp replaces that.
func::FuncOp Sealer::declare(TypeRange arguments, Type result) {
  std::string name = "__cbm_layer";
  for (Type type : llvm::concat<Type>(arguments, TypeRange(result)))
    name += "_" + std::to_string(type.getIntOrFloatBitWidth());
  auto function = symbols.lookup<func::FuncOp>(name);
  if (!function) {
    function = func::FuncOp::create(builder.getUnknownLoc(), name,
                                    builder.getFunctionType(arguments, result));
    function.setPrivate();
    symbols.insert(function);
  }
  return function;
}

/// Without the loops of one trip, an index may be a lone loop that does not
/// reach the end of its dimension. Linalg does not allow that.
Value Sealer::trim(Value input, AffineMap map,
                   const rust::Vec<int64_t> &trips) {
  SmallVector<int64_t> shape(typeOf(input).getShape());
  for (auto [size, index] : llvm::zip(shape, map.getResults()))
    if (auto loop = dyn_cast<AffineDimExpr>(index))
      size = trips[loop.getPosition()];
  SmallVector<OpFoldResult> zeros(shape.size(), builder.getIndexAttr(0)),
      ones(shape.size(), builder.getIndexAttr(1));
  return builder.createOrFold<tensor::ExtractSliceOp>(
      input, zeros, getAsIndexOpFoldResult(builder.getContext(), shape), ones);
}

Value Sealer::emit(const Layer &layer, Value output) {
  SmallVector<Value> inputs;
  for (auto [input, map] : llvm::zip(layer.inputs, layer.maps))
    inputs.push_back(trim(replaced.contains(input) ? replaced[input] : input,
                          map, layer.data.trips));
  SmallVector<AffineMap, 3> maps = layer.maps;
  // The shrinker writes a sum over the first input that dies. If that is the
  // older one, as a skip is, the newer need only last a row.
  bool isReversed =
      inputs.size() == 2 && isOlder(layer.inputs[1], layer.inputs[0]);
  if (isReversed)
    std::swap(inputs[0], inputs[1]);
  SmallVector<utils::IteratorType> kinds;
  SmallVector<unsigned> reductions;
  SmallVector<int64_t> window;
  for (auto [loop, trips] : llvm::enumerate(layer.data.trips)) {
    bool reduces = !maps.back().isFunctionOfDim(loop);
    kinds.push_back(reduces ? utils::IteratorType::reduction
                            : utils::IteratorType::parallel);
    if (reduces) {
      reductions.push_back(loop);
      window.push_back(trips);
    }
  }
  // Only its shape is wanted, which gives those loops their trips.
  inputs.push_back(arith::ConstantOp::create(
      builder,
      builder.getZeroAttr(RankedTensorType::get(window, builder.getI8Type()))));
  maps.insert(maps.end() - 1,
              AffineMap::getMultiDimMapWithTargets(kinds.size(), reductions,
                                                   builder.getContext()));
  auto op = linalg::GenericOp::create(
      builder, output.getType(), inputs, output, maps, kinds,
      [&](OpBuilder &inner, Location loc, ValueRange elements) {
        SmallVector<Value> arguments(elements.drop_back(2));
        if (isReversed)
          std::swap(arguments[0], arguments[1]);
        if (!layer.data.start.empty())
          arguments.push_back(elements.back());
        func::FuncOp callee = declare(ValueRange(arguments).getTypes(),
                                      elements.back().getType());
        linalg::YieldOp::create(
            inner, loc,
            func::CallOp::create(inner, loc, callee, arguments).getResults());
      });
  const rust::Vec<uint8_t> &encoding = layer.data.encoding;
  op->setAttr(kSealedAttr, builder.getStringAttr(llvm::toStringRef(
                               ArrayRef(encoding.data(), encoding.size()))));
  return op.getResult(0);
}

/// The shrinker cannot compute a sealed operation inside a copy, so the layer
/// itself writes the interior, unless its form says otherwise. Either way the
/// pad is made anew, as it may have lost channels.
Value Sealer::emitPadded(const Layer &layer, RankedTensorType type,
                         tensor::PadOp pad, Form form) {
  Value made;
  if (form == Form::Unpadded)
    made = emit(layer, tensor::EmptyOp::create(builder, type, ValueRange()));
  SmallVector<int64_t> shape;
  for (auto [size, low, high] :
       llvm::zip(type.getShape(), pad.getStaticLow(), pad.getStaticHigh()))
    shape.push_back(low + size + high);
  Value empty = tensor::EmptyOp::create(builder, pad.getLoc(), shape,
                                        type.getElementType());
  Value padding = arith::ConstantOp::create(builder, paddingOf(pad));
  Value filled = linalg::FillOp::create(builder, pad.getLoc(), padding, empty)
                     .getResult(0);
  SmallVector<OpFoldResult> sizes =
      getAsIndexOpFoldResult(builder.getContext(), type.getShape());
  SmallVector<OpFoldResult> offsets = pad.getMixedLowPad(),
                            strides(sizes.size(), builder.getIndexAttr(1));
  if (!made)
    made = emit(layer, tensor::ExtractSliceOp::create(builder, filled, offsets,
                                                      sizes, strides));
  replaced[pad] = tensor::InsertSliceOp::create(builder, made, filled, offsets,
                                                sizes, strides);
  return made;
}

/// Each element of `from` that `map` picks, widened.
Value Sealer::copy(Value from, AffineMap map, RankedTensorType type) {
  Value empty = tensor::EmptyOp::create(builder, type, ValueRange());
  SmallVector<utils::IteratorType> kinds(type.getRank(),
                                         utils::IteratorType::parallel);
  return linalg::GenericOp::create(
             builder, type, from, empty,
             ArrayRef{map, builder.getMultiDimIdentityMap(type.getRank())},
             kinds,
             [&](OpBuilder &inner, Location loc, ValueRange elements) {
               linalg::YieldOp::create(
                   inner, loc,
                   convertScalarToDtype(inner, loc, elements[0],
                                        type.getElementType(),
                                        /*isUnsignedCast=*/false));
             })
      .getResult(0);
}

Value Sealer::emitSums(const Layer &layer, ArrayRef<int64_t> shape) {
  SmallVector<int64_t> channels;
  SmallVector<unsigned> dimensions;
  for (unsigned loop : layer.channelLoops) {
    channels.push_back(layer.data.trips[loop]);
    dimensions.push_back(
        *layer.maps.back().getResultPosition(builder.getAffineDimExpr(loop)));
  }
  auto type = RankedTensorType::get(shape, builder.getI32Type());
  Value start = arith::ConstantOp::create(
      builder, DenseElementsAttr::get(
                   type.clone(channels),
                   ArrayRef(layer.data.start.data(), layer.data.start.size())));
  Value sums =
      emit(layer, copy(start,
                       AffineMap::getMultiDimMapWithTargets(
                           shape.size(), dimensions, builder.getContext()),
                       type));
  Type wanted = getElementTypeOrSelf(layer.result);
  return wanted == type.getElementType()
             ? sums
             : copy(sums, builder.getMultiDimIdentityMap(shape.size()),
                    type.clone(wanted));
}

Value Sealer::reshape(Value tensor, RankedTensorType type) {
  auto all = [](RankedTensorType own) {
    return SmallVector<ReassociationIndices>{
        llvm::to_vector<2>(llvm::seq(own.getRank()))};
  };
  tensor = builder.createOrFold<tensor::CollapseShapeOp>(tensor,
                                                         all(typeOf(tensor)));
  return builder.createOrFold<tensor::ExpandShapeOp>(type, tensor, all(type));
}

void Sealer::seal(const Layer &layer, Form form) {
  builder.setInsertionPointAfterValue(layer.result);
  builder.setLoc(layer.core->getLoc());
  SmallVector<int64_t> shape;
  for (AffineExpr index : layer.maps.back().getResults())
    shape.push_back(
        isa<AffineDimExpr>(index)
            ? layer.data.trips[cast<AffineDimExpr>(index).getPosition()]
            : 1);
  RankedTensorType wanted = typeOf(layer.result), type = wanted.clone(shape);
  bool needsReshape =
      type != wanted && type.getNumElements() == wanted.getNumElements();
  auto users = layer.result.getUsers();
  auto pad = llvm::find_if(users, [&](Operation *user) {
    return paddingOf(user) && user->getBlock() == builder.getBlock();
  });
  bool leaves = llvm::any_of(users, [](Operation *user) {
    return user->hasTrait<OpTrait::IsTerminator>();
  });
  Value made;
  if (!layer.data.start.empty())
    made = emitSums(layer, shape);
  else if (pad != users.end() && !leaves && !needsReshape)
    made = emitPadded(layer, type, cast<tensor::PadOp>(*pad), form);
  else
    made = emit(layer, tensor::EmptyOp::create(builder, type, ValueRange()));
  replaced[layer.result] = needsReshape ? reshape(made, wanted) : made;
}

void Sealer::replaceAll() {
  for (auto [old, made] : replaced)
    if (old.getType() == made.getType())
      old.replaceAllUsesWith(made);
}

void compile::sealLayers(ModuleOp module, const Forms &forms) {
  std::vector<Layer> layers = findLayers(module, forms);
  joinLayers(layers);
  Sealer sealer(module);
  for (const Layer &layer : layers)
    sealer.seal(layer, forms.lookup(layer.number));
  sealer.replaceAll();
}
