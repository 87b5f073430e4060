//===- Shapes.cpp - Fixes or bounds the inputs' dynamic sizes -------------===//

#include "Tensors/Tensors.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/TypeUtilities.h"
#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

namespace {
/// What `--shape` or `--max-shape` says of one input.
struct GivenShape {
  SmallVector<int64_t> sizes;
  bool isBound;
};
} // namespace

static LogicalResult
readShape(StringRef text, bool isBound, func::FuncOp entry,
          ArrayRef<NamedAttrList> inputs,
          MutableArrayRef<std::optional<GivenShape>> shapes) {
  auto fail = [&] {
    return emitError(entry.getLoc())
           << (isBound ? "--max-shape " : "--shape ") << text << ": ";
  };
  auto [input, list] = text.rsplit('=');
  size_t index = 0;
  if (!text.contains('=')) {
    list = text;
    if (inputs.size() != 1)
      return fail() << "say which input, as in 0=" << text;
  } else if (input.getAsInteger(10, index)) {
    Attribute name = StringAttr::get(entry.getContext(), input);
    while (index < inputs.size() && inputs[index].get("name") != name)
      ++index;
  }
  if (index >= inputs.size())
    return fail() << "there is no such input; they are numbered from 0, and "
                  << "the model has " << inputs.size();
  if (shapes[index])
    return fail() << "input " << index << " has a shape already";

  GivenShape shape{{}, isBound};
  int64_t elements = 1;
  for (StringRef size : llvm::split(list, 'x'))
    if (size.getAsInteger(10, shape.sizes.emplace_back()) ||
        shape.sizes.back() < 1 ||
        llvm::MulOverflow(elements, shape.sizes.back(), elements) ||
        elements > INT32_MAX)
      return fail() << "a shape is positive sizes joined by x, as in 1x49x10, "
                       "with fewer than 2^31 elements";
  Type type = entry.getArgumentTypes()[index];
  auto tensor = dyn_cast<TensorType>(type);
  if (!tensor || (tensor.hasRank() && failed(verifyCompatibleShape(
                                          tensor.getShape(), shape.sizes))))
    return fail() << "that does not fit input " << index << ", which is "
                  << type;
  shapes[index] = shape;
  return success();
}

/// TOSA's operations take any shape, and infer their results' later. Others get
/// a cast, which canonicalization pushes through them.
static void refine(BlockArgument argument, TensorType type) {
  Type old = argument.getType();
  argument.setType(type);
  auto builder = OpBuilder::atBlockBegin(argument.getOwner());
  auto cast = tensor::CastOp::create(builder, argument.getLoc(), old, argument);
  argument.replaceUsesWithIf(cast, [&](OpOperand &use) {
    return use.getOwner() != cast && !isTosa(use.getOwner());
  });
}

LogicalResult compile::settleShapes(ModuleOp module,
                                    const CompileOptions &options) {
  auto entry = module.lookupSymbol<func::FuncOp>(kModelFunction);
  Interface interface(module);
  SmallVector<std::optional<GivenShape>> shapes(interface.inputs.size());
  for (bool isBound : {false, true})
    for (StringRef text : isBound ? options.maxShapes : options.shapes)
      if (failed(readShape(text, isBound, entry, interface.inputs, shapes)))
        return failure();

  auto hasBatch = [](Type type) {
    auto tensor = dyn_cast<RankedTensorType>(type);
    return tensor && tensor.getRank() > 0 && tensor.isDynamicDim(0);
  };
  bool otherBatch = false;
  for (auto [type, shape] : llvm::zip(entry.getArgumentTypes(), shapes))
    otherBatch |= shape && hasBatch(type) && shape->sizes[0] != 1;

  for (auto [index, argument, shape] :
       llvm::enumerate(entry.getArguments(), shapes)) {
    auto type = dyn_cast<TensorType>(argument.getType());
    if (!type || type.hasStaticShape())
      continue;
    if (!shape && !otherBatch && hasBatch(type) &&
        !ShapedType::isDynamicShape(type.getShape().drop_front())) {
      shape = GivenShape{llvm::to_vector(type.getShape()), false};
      shape->sizes[0] = 1;
      emitRemark(argument.getLoc())
          << "input " << index << " has a batch of ?, which is taken as 1; "
          << "--shape or --max-shape gives another";
    }
    if (!shape)
      return emitError(argument.getLoc())
             << "input " << index << " is " << type << "; fix its sizes with "
             << "--shape " << index
             << "=AxB..., or bound them with --max-shape";
    if (!shape->isBound) {
      refine(argument, type.clone(shape->sizes));
      continue;
    }
    if (!type.hasRank())
      refine(argument, type.clone(SmallVector<int64_t>(shape->sizes.size(),
                                                       ShapedType::kDynamic)));
    interface.inputs[index].set("max_shape",
                                Builder(module).getI64ArrayAttr(shape->sizes));
  }
  interface.attachTo(module);
  updateSignature(entry);
  return success();
}
