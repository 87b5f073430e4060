//===- Entry.cpp - Chooses the model's function, and names things ---------===//

#include "Tensors/Tensors.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Quant/IR/QuantTypes.h"
#include "mlir/IR/TypeUtilities.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// What an interpreter needs at least. The reader of .tflite files states it.
static constexpr StringLiteral kInterpreterBytesAttr = "cbm.interpreter_bytes";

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

/// Gives each symbol that the model defines a name that C cannot spell, so that
/// none clashes with the C library's or with ours.
static void renameSymbols(ModuleOp module, func::FuncOp entry) {
  MLIRContext *context = module.getContext();
  SymbolTable oldSymbols(module);
  DenseMap<Attribute, StringAttr> renamed;
  DenseSet<Attribute> taken;
  for (auto symbol : module.getOps<SymbolOpInterface>()) {
    // The linker finds what is only declared by its own name.
    if (symbol.isDeclaration() && symbol.getName() != kModelFunction)
      continue;
    auto name = StringAttr::get(context, kModelFunction);
    if (symbol != entry) {
      name = StringAttr::get(context, "model." + symbol.getName());
      while (oldSymbols.lookup(name) || !taken.insert(name).second)
        name = StringAttr::get(context, name.getValue() + "_");
    }
    renamed[symbol.getNameAttr()] = name;
    symbol.setName(name);
    if (!isTosa(symbol))
      symbol.setVisibility(symbol == entry ? SymbolTable::Visibility::Public
                                           : SymbolTable::Visibility::Private);
  }
  AttrTypeReplacer replacer;
  replacer.addReplacement([&](SymbolRefAttr use) {
    StringAttr root = renamed.lookup(use.getRootReference());
    return std::pair<Attribute, WalkResult>(
        root ? SymbolRefAttr::get(root, use.getNestedReferences()) : use,
        WalkResult::skip());
  });
  module.getBody()->walk<WalkOrder::PreOrder>([&](Operation *op) {
    replacer.replaceElementsIn(op);
    // TOSA names its variables by strings.
    if (isTosa(op) && op->getName().stripDialect().starts_with("variable_"))
      if (StringAttr name = renamed.lookup(op->getAttr("name")))
        op->setAttr("name", name);
    return op->hasTrait<OpTrait::SymbolTable>() ? WalkResult::skip()
                                                : WalkResult::advance();
  });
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
  Attribute interpreterBytes = module->getAttr(kInterpreterBytesAttr);
  module->setAttrs(DictionaryAttr::get(module.getContext()));
  if (interpreterBytes)
    module->setAttr(kInterpreterBytesAttr, interpreterBytes);
  module.removeSymNameAttr();
  Interface interface(module);
  if (failed(describePorts(*entry, /*input=*/true, interface.inputs)) ||
      failed(describePorts(*entry, /*input=*/false, interface.outputs)))
    return failure();
  interface.attachTo(module);

  renameSymbols(module, *entry);
  for (auto function : module.getOps<func::FuncOp>()) {
    if (function->hasAttr(kCustomAttr))
      continue;
    function->setDiscardableAttrs(DictionaryAttr::get(module.getContext()));
    function.removeArgAttrsAttr();
    function.removeResAttrsAttr();
    function.setNoInline(false);
  }
  return success();
}
