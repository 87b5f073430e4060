//===- Source.cpp - A model as C source -----------------------------------===//
//
// The source and the object part ways only after the plan is made, and get the
// header's functions from the same code. So they have the same header and RAM.
// The rest is `--cbm-to-emitc`, told the types that the header has.
//
//===----------------------------------------------------------------------===//

#include "Source/Source.h"
#include "EmitC/Scalar.h"
#include "Export/Export.h"
#include "Loops/Loops.h"
#include "NoAlias/NoAlias.h"
#include "cbm/EmitC.h"

#include "mlir/Pass/PassManager.h"
#include "mlir/Target/Cpp/CppEmitter.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// Gives a function of the header, or one of the user's, its types in C.
static void spellTypes(func::FuncOp function, const CompileOptions &options) {
  Builder builder(function);
  auto spellArgument = [&](unsigned index, const Twine &type) {
    function.setArgAttr(index, kCTypeAttr, builder.getStringAttr(type));
  };
  StringRef input = function.getName();
  bool isReader = input.consume_front(options.name + "_read_");
  if (isReader)
    spellArgument(function.getNumArguments() - 1,
                  options.name + "_" + input + "_t *");
  if (options.reentrant && (isReader || function.isPublic()))
    spellArgument(0, "void *");

  unsigned indexBits = findTarget(options.target)->indexBits;
  for (auto [index, type] : llvm::enumerate(function.getArgumentTypes()))
    if (auto buffer = dyn_cast<MemRefType>(type);
        buffer && !function.getArgAttr(index, kCTypeAttr))
      if (auto element = c::Scalar::of(buffer.getElementType(), indexBits))
        spellArgument(index, element->storedType() + " *");

  if (!function.isPublic() || function.getNumResults() == 0)
    return;
  Type result = function.getResultTypes()[0];
  std::string type = function.getResultAttr(0, kConstAttr) ? "const " : "";
  type += function.getName().str() + "_t *";
  if (!result.isIndex())
    function.setResultAttr(
        0, kCTypeAttr,
        builder.getStringAttr(isa<MemRefType>(result) ? type : "int"));
}

static void prepareForC(ModuleOp module, const CompileOptions &options) {
  addFunctions(module, options);
  lowerHalves(module, /*keepF16=*/false);
  for (auto function : module.getOps<func::FuncOp>()) {
    if (function.isPublic() || function.isExternal())
      spellTypes(function, options);
    // Inlined, the layers would share one large frame, and spill more.
    function.setNoInline(function.getName().starts_with(kKernelPrefix));
  }
}

/// What comes before the code.
static std::string preamble(ModuleOp module, const CompileOptions &options) {
  std::string text =
      "/* Written by `cbm compile`. It is C99, and also C++11. " +
      options.name + ".h says how to call it. */\n\n#include \"" +
      options.name + ".h\"\n";
  // The header calls such elements `intptr_t`, but their size is in the plan.
  Interface interface(module);
  auto holdsIndex = [](const NamedAttrList &port) {
    return cast<TypeAttr>(port.get("element")).getValue().isIndex();
  };
  if (llvm::any_of(interface.inputs, holdsIndex) ||
      llvm::any_of(interface.outputs, holdsIndex))
    text += "typedef char cbm_needs_pointers_as_wide_as_the_target_has"
            "[sizeof(intptr_t) == " +
            std::to_string(findTarget(options.target)->indexBits / 8) +
            " ? 1 : -1];\n";
  return text;
}

FailureOr<std::string> compile::emitSource(ModuleOp planned,
                                           CompileOptions options) {
  options.emitC = true;
  Stage stage = loopsStage(options);
  stage.parts.emplace_back(
      "CbmPrepareForC",
      [&](ModuleOp m) {
        prepareForC(m, options);
        return success();
      },
      addExportDialects);
  PassManager manager(planned.getContext(), ModuleOp::getOperationName());
  std::string text;
  llvm::raw_string_ostream stream(text);
  if (failed(stage.add(manager, stream)))
    return emitError(planned.getLoc(), text);
  buildToEmitCPipeline(manager);

  OwningOpRef<ModuleOp> module = planned.clone();
  stream << preamble(planned, options);
  if (failed(manager.run(*module)) ||
      failed(emitc::translateToCpp(*module, stream)))
    return failure();
  return text;
}
