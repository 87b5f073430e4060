//===- Entry.cpp - Prepares the model's function, while on tensors --------===//

#include "Tensors/Tensors.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Quant/IR/QuantTypes.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"
#include "mlir/IR/TypeUtilities.h"
#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static constexpr StringLiteral kDialects =
    "a model must be made of TOSA, or of linalg on tensors";

static bool isTosa(Operation *op) {
  return op->getName().getDialectNamespace() == "tosa";
}

static std::string quoteAll(ArrayRef<StringRef> names) {
  return "'" + llvm::join(names, "', '") + "'";
}

LogicalResult compile::refuse(ModuleOp module,
                              function_ref<bool(Operation *)> isStuck,
                              StringRef why) {
  Operation *first = nullptr;
  llvm::SetVector<StringRef> names;
  module.walk([&](Operation *op) {
    // Such an operation only stands for another's absent operand.
    if (!isStuck(op) ||
        (op->getNumResults() == 1 && isa<NoneType>(op->getResult(0).getType())))
      return;
    first = first ? first : op;
    names.insert(op->getName().getStringRef());
  });
  if (!first)
    return success();
  return emitError(first->getLoc())
         << "cannot lower " << quoteAll(names.getArrayRef()) << ": " << why;
}

static FailureOr<func::FuncOp> findEntry(ModuleOp module, StringRef wanted) {
  SmallVector<func::FuncOp> open;
  SmallVector<StringRef> names;
  for (auto function : module.getOps<func::FuncOp>()) {
    if (function.isExternal())
      continue;
    if (function.getName() == (wanted.empty() ? "main" : wanted))
      return function;
    names.push_back(function.getName());
    if (function.isPublic())
      open.push_back(function);
  }
  if (wanted.empty() && open.size() == 1)
    return open[0];
  InFlightDiagnostic error = emitError(module.getLoc());
  if (names.empty())
    return error << "this is no model: it defines no function";
  if (!wanted.empty())
    error << "there is no function '" << wanted << "'; ";
  return error << "choose the function to compile with --entry, from "
               << quoteAll(names);
}

/// The name that the front end gave a port, if any.
static StringAttr nameOf(func::FuncOp function, bool input, unsigned index) {
  if (auto entry =
          function->getAttrOfType<DictionaryAttr>("tf.entry_function")) {
    SmallVector<StringRef> names;
    if (auto list = entry.getAs<StringAttr>(input ? "inputs" : "outputs"))
      list.getValue().split(names, ',');
    if (names.size() ==
        (input ? function.getNumArguments() : function.getNumResults()))
      return StringAttr::get(function.getContext(), names[index]);
  }
  for (StringRef key : {"ml_program.identifier", "onnx.name"})
    if (auto name = input
                        ? function.getArgAttrOfType<StringAttr>(index, key)
                        : function.getResultAttrOfType<StringAttr>(index, key))
      return name;
  return {};
}

static bool hasCType(Type type) {
  if (auto integer = dyn_cast<IntegerType>(type))
    return llvm::is_contained({1u, 8u, 16u, 32u, 64u}, integer.getWidth());
  return type.isIndex() || type.isF16() || type.isBF16() || type.isF32() ||
         type.isF64();
}

static LogicalResult describePorts(func::FuncOp function, bool input,
                                   SmallVectorImpl<NamedAttrList> &ports) {
  Builder builder(function);
  for (auto [index, type] : llvm::enumerate(
           input ? function.getArgumentTypes() : function.getResultTypes())) {
    NamedAttrList &port = ports.emplace_back();
    if (StringAttr name = nameOf(function, input, index))
      port.set("name", name);
    Type element = isa<TensorType>(type) ? getElementTypeOrSelf(type) : type;
    if (auto quantized = dyn_cast<quant::UniformQuantizedType>(element)) {
      port.set("scale", builder.getF64FloatAttr(quantized.getScale()));
      port.set("zero_point",
               builder.getI64IntegerAttr(quantized.getZeroPoint()));
      element = storageOf(quantized);
    }
    if (!hasCType(element))
      return emitError(function.getLoc())
             << (input ? "input " : "output ") << index << " is " << type
             << "; it must be a tensor of integers or floats that C has";
    port.set("element", TypeAttr::get(element));
  }
  return success();
}

void compile::updateSignature(func::FuncOp function) {
  function.setType(FunctionType::get(
      function.getContext(), function.front().getArgumentTypes(),
      function.front().getTerminator()->getOperandTypes()));
}

LogicalResult compile::chooseEntry(ModuleOp module,
                                   const CompileOptions &options) {
  Block *body = module.getBody();
  while (llvm::hasSingleElement(*body) && isa<ModuleOp>(body->front())) {
    auto inner = cast<ModuleOp>(body->front());
    body->getOperations().splice(body->end(), inner.getBody()->getOperations());
    inner.erase();
  }
  FailureOr<func::FuncOp> entry = findEntry(module, options.entry);
  if (failed(entry))
    return failure();
  if (entry->getNumResults() == 0)
    return emitError(entry->getLoc())
           << "'" << entry->getName() << "' returns nothing; a model takes "
           << "tensors and returns tensors, and --entry chooses the function";
  if (!entry->getBody().hasOneBlock())
    return emitError(entry->getLoc())
           << "the model has branches of the cf dialect; lift them first, with "
              "--lift-cf-to-scf";

  // The front end's attributes mean nothing from here on.
  module->setAttrs(DictionaryAttr::get(module.getContext()));
  module.removeSymNameAttr();
  Interface interface(module);
  if (failed(describePorts(*entry, /*input=*/true, interface.inputs)) ||
      failed(describePorts(*entry, /*input=*/false, interface.outputs)))
    return failure();
  interface.attachTo(module);

  // No name of the model's can then clash with the C library's, or with ours.
  SymbolTable symbols(module);
  for (auto symbol : llvm::to_vector(module.getOps<SymbolOpInterface>())) {
    // TOSA names its variables by strings, which a renaming would miss.
    if (symbol.isDeclaration() || isTosa(symbol))
      continue;
    symbol.setVisibility(symbol == *entry ? SymbolTable::Visibility::Public
                                          : SymbolTable::Visibility::Private);
    std::string name = symbol == *entry ? kModelFunction.str()
                                        : "model." + symbol.getName().str();
    while (symbol != *entry && symbols.lookup(name))
      name += '_';
    if (failed(symbols.rename(symbol, name)))
      return emitError(symbol.getLoc()) << "cannot find all uses of this";
  }
  for (auto function : module.getOps<func::FuncOp>()) {
    function->setDiscardableAttrs(DictionaryAttr::get(module.getContext()));
    function.removeArgAttrsAttr();
    function.removeResAttrsAttr();
    function.setNoInline(false);
  }
  return success();
}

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
  auto isForeign = [](Operation *op) {
    return !op->isRegistered() || op->getName().getStringRef() == "tosa.custom";
  };
  if (failed(refuse(module, isForeign, kDialects)))
    return failure();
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

LogicalResult compile::checkLowered(ModuleOp module) {
  for (auto function : module.getOps<func::FuncOp>())
    if (function.isExternal())
      return emitError(function.getLoc())
             << "the model calls '" << function.getName()
             << "', which it does not define";
  auto isStuck = [](Operation *op) {
    return isTosa(op) && op->getName().getStringRef() != "tosa.apply_scale";
  };
  return refuse(module, isStuck, kDialects);
}
