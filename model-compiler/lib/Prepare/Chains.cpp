//===- Chains.cpp - Fits each layer to the next ---------------------------===//

#include "Prepare/Chains.h"

#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/Matchers.h"
#include "llvm/ADT/SmallVectorExtras.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

IntegerAttr compile::paddingOf(Operation *op) {
  auto pad = dyn_cast<tensor::PadOp>(op);
  IntegerAttr value;
  if (pad && pad.getLow().empty() && pad.getHigh().empty() &&
      pad.getConstantPaddingValue() && pad.getResultType().hasStaticShape())
    matchPattern(pad.getConstantPaddingValue(), m_Constant(&value));
  return value;
}

/// The output's map for `shape`, if that differs from its own only by ones.
static AffineMap mapFor(const Layer &layer, ArrayRef<int64_t> shape) {
  AffineMap own = layer.maps.back();
  auto loops =
      llvm::filter_to_vector(own.getResults(), llvm::IsaPred<AffineDimExpr>);
  SmallVector<AffineExpr> results;
  auto *next = loops.begin();
  for (int64_t size : shape) {
    if (size > 1 &&
        (next == loops.end() ||
         size != layer.data.trips[cast<AffineDimExpr>(*next).getPosition()]))
      return {};
    results.push_back(size > 1 ? *next++
                               : getAffineConstantExpr(0, own.getContext()));
  }
  return AffineMap::get(own.getNumDims(), 0, results, own.getContext());
}

/// Has the layer write its result as it is next used, if that needs no reshape.
static void takeShape(Layer &layer) {
  for (Value next = layer.result;
       AffineMap map = mapFor(layer, typeOf(next).getShape());) {
    layer.result = next;
    layer.maps.back() = map;
    if (!next.hasOneUse() ||
        !isa<tensor::CollapseShapeOp, tensor::ExpandShapeOp>(
            *next.user_begin()) ||
        next.user_begin()->getBlock() != next.getParentBlock())
      break;
    next = next.user_begin()->getResult(0);
  }
}

/// The loop that alone moves along the last dimension of `map`.
static std::optional<unsigned> lastLoopOf(AffineMap map) {
  auto last = map.getNumResults() > 0
                  ? dyn_cast<AffineDimExpr>(map.getResults().back())
                  : nullptr;
  if (!last || map.dropResult(map.getNumResults() - 1)
                   .isFunctionOfDim(last.getPosition()))
    return std::nullopt;
  return last.getPosition();
}

static kernels::Link linkOf(const Layer &layer, unsigned along,
                            IntegerAttr padding) {
  return {layer.data.encoding, along, bool(padding),
          padding ? padding.getInt() : 0};
}

/// Offers Rust the chain that ends in `reader`: back through depthwise layers
/// to the one that made the channels.
static void pruneInto(Layer &reader, const DenseMap<Value, Layer *> &makers) {
  SmallVector<Layer *> layers{&reader};
  SmallVector<kernels::Link> chain;
  for (Layer *layer = &reader;;) {
    std::optional<unsigned> along = lastLoopOf(layer->maps[0]);
    if (layer != &reader) {
      std::optional<unsigned> made = lastLoopOf(layer->maps.back());
      if (!made || !mapFor(*layer, typeOf(layer->result).getShape()) ||
          typeOf(layer->result).getShape().back() != layer->data.trips[*made])
        return;
      if (!layer->maps[0].isFunctionOfDim(*made)) {
        chain.push_back(linkOf(*layer, *made, nullptr));
        break;
      }
      if (along != made)
        return;
    }
    Value input = layer->inputs[0];
    IntegerAttr padding =
        input.getDefiningOp() ? paddingOf(input.getDefiningOp()) : nullptr;
    if (!along || !input.hasOneUse() ||
        typeOf(input).getShape().back() != layer->data.trips[*along])
      return;
    chain.push_back(linkOf(*layer, *along, padding));
    Value made = padding ? input.getDefiningOp()->getOperand(0) : input;
    layer = makers.lookup(made);
    if (!layer || !made.hasOneUse() ||
        made.getParentBlock() != reader.result.getParentBlock() ||
        typeOf(made).getShape().back() != typeOf(input).getShape().back())
      return;
    layers.push_back(layer);
  }
  std::reverse(chain.begin(), chain.end());
  rust::Vec<kernels::Layer> pruned =
      kernels::prune({chain.data(), chain.size()});
  for (auto [layer, data] : llvm::zip(llvm::reverse(layers), pruned))
    layer->data = std::move(data);
}

void compile::joinLayers(MutableArrayRef<Layer> layers) {
  DenseMap<Value, Layer *> makers;
  for (Layer &layer : layers) {
    takeShape(layer);
    makers[layer.result] = &layer;
  }
  // From the end, since a channel that goes may be all that used another.
  for (Layer &layer : llvm::reverse(layers))
    pruneInto(layer, makers);
}
