//===- Driver.cpp - Runs the stages for `cbm compile` ---------------------===//
//
// model-compiler/src/driver.rs is the other side. No pass refers to this
// file, so a tool that links the passes in does not get LLVM's back ends.
//
//===----------------------------------------------------------------------===//

#include "Backend/Calls.h"
#include "Backend/Object.h"
#include "Layers/Survey.h"
#include "Pipeline/Pipeline.h"
#include "Source/Source.h"

#include "mlir/InitAllDialects.h"
#include "mlir/InitAllExtensions.h"
#include "mlir/InitAllPasses.h"
#include "mlir/Parser/Parser.h"
#include "mlir/Pass/PassManager.h"
#include "mlir/Target/LLVMIR/Dialect/Builtin/BuiltinToLLVMIRTranslation.h"
#include "mlir/Target/LLVMIR/Dialect/LLVMIR/LLVMToLLVMIRTranslation.h"
#include "mlir/Target/LLVMIR/Export.h"
#include "llvm/IR/LLVMContext.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/CrashRecoveryContext.h"
#include "llvm/Support/JSON.h"
#include "llvm/Support/SourceMgr.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;
namespace json = llvm::json;

/// Upstream's parser and passes recurse on nested regions.
static constexpr unsigned kStackBytes = 256 << 20;

namespace {
struct Text {
  const char *data;
  size_t size;
  operator StringRef() const { return {data, size}; }
};

/// Hears of each event: its kind, a label, and its contents.
using Listener = void (*)(void *state, Text kind, Text label, Text contents);

struct Request {
  CompileOptions options;
  std::string file, source;
  bool calls = false, emitSource = false, keepStages = false;
};

struct Driver {
  void tell(StringRef kind, StringRef label, StringRef contents) const {
    auto text = [](StringRef s) { return Text{s.data(), s.size()}; };
    listener(state, text(kind), text(label), text(contents));
  }
  LogicalResult fail(StringRef message) const {
    tell("error", "", message);
    return failure();
  }
  void report(Diagnostic &diagnostic) const;
  LogicalResult run(StringRef model) const;

  Request request;
  Listener listener;
  void *state;
};
} // namespace

static bool read(StringRef text, Request &request) {
  json::Value value = cantFail(json::parse(text));
  json::Path::Root root;
  json::ObjectMapper fields(value, root);
  CompileOptions &options = request.options;
  return fields.map("name", options.name) &&
         fields.map("entry", options.entry) &&
         fields.map("target", options.target) &&
         fields.map("shapes", options.shapes) &&
         fields.map("max_shapes", options.maxShapes) &&
         fields.map("ram", options.ram) &&
         fields.map("shrink", options.shrink) &&
         fields.map("reentrant", options.reentrant) &&
         fields.map("shared_arena", options.sharedArena) &&
         fields.map("stream_input", options.streamInput) &&
         fields.map("banks", options.banks) &&
         fields.map("arena_sections", options.arenaSections) &&
         fields.map("weights_section", options.weightsSection) &&
         fields.map("report", options.report) &&
         fields.map("file", request.file) &&
         fields.map("source", request.source) &&
         fields.map("cpu", options.cpu) &&
         fields.map("small_code", options.smallCode) &&
         fields.map("calls", request.calls) &&
         fields.map("emit_source", request.emitSource) &&
         fields.map("keep_stages", request.keepStages);
}

template <typename Print>
static std::string printed(Print print) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  print(stream);
  return text;
}

static json::Value toJson(Attribute attr) {
  if (auto fields = dyn_cast<DictionaryAttr>(attr)) {
    json::Object object;
    for (NamedAttribute field : fields)
      object[field.getName().str()] = toJson(field.getValue());
    return object;
  }
  if (auto items = dyn_cast<ArrayAttr>(attr))
    return json::Array(llvm::map_range(items, toJson));
  if (auto integer = dyn_cast<IntegerAttr>(attr))
    return integer.getInt();
  if (auto real = dyn_cast<FloatAttr>(attr))
    return real.getValueAsDouble();
  if (auto text = dyn_cast<StringAttr>(attr))
    return json::isUTF8(text) ? text.str() : json::fixUTF8(text);
  return printed([&](raw_ostream &stream) { stream << attr; });
}

/// `file:line:column`, or the layer's name where the file has no lines.
static std::string describe(Location loc, StringRef model) {
  auto file = loc->findInstanceOf<FileLineColLoc>();
  if (file && file.getLine() != 0)
    return (file.getFilename().getValue() + ":" + Twine(file.getLine()) + ":" +
            Twine(file.getColumn()))
        .str();
  auto name = loc->findInstanceOf<NameLoc>();
  if (!name || name.getName() == "main")
    return model.str();
  // A fused layer lists the names of all its parts.
  return (model + ", layer " + name.getName().getValue().split(';').first)
      .str();
}

void Driver::report(Diagnostic &diagnostic) const {
  DiagnosticSeverity severity = diagnostic.getSeverity();
  tell(severity == DiagnosticSeverity::Error  ? "error"
       : severity == DiagnosticSeverity::Note ? "detail"
                                              : "note",
       describe(diagnostic.getLocation(), request.file), diagnostic.str());
  for (Diagnostic &note : diagnostic.getNotes())
    report(note);
}

LogicalResult Driver::run(StringRef model) const {
  std::string mistake;
  llvm::raw_string_ostream errors(mistake);
  FailureOr<std::vector<Stage>> stages = stagesOf(request.options, errors);
  if (failed(stages))
    return fail(mistake);

  DialectRegistry registry;
  registerAllDialects(registry);
  registerAllExtensions(registry);
  registerBuiltinDialectTranslation(registry);
  registerLLVMDialectTranslation(registry);
  registerAllPasses();
  MLIRContext context(registry, MLIRContext::Threading::DISABLED);
  // An operation that no dialect has gets a better error from the first stage.
  context.allowUnregisteredDialects();
  context.printOpOnDiagnostic(false);
  context.getDiagEngine().registerHandler(
      [&](Diagnostic &diagnostic) { report(diagnostic); });

  tell("stage", "", "reading the model");
  llvm::SourceMgr sources;
  sources.AddNewSourceBuffer(
      llvm::MemoryBuffer::getMemBufferCopy(model, request.source),
      llvm::SMLoc());
  OwningOpRef<ModuleOp> module = parseSourceFile<ModuleOp>(sources, &context);
  if (!module)
    return failure();

  Survey survey(request.options);
  for (const Stage &stage : *stages) {
    if (request.emitSource && stage.name == "loops") {
      tell("stage", "", "writing C");
      FailureOr<std::string> source = emitSource(*module, request.options);
      if (failed(source))
        return failure();
      tell("source", "", *source);
    }
    tell("stage", "", stage.activity);
    PassManager manager(&context, ModuleOp::getOperationName());
    if (failed(stage.add(manager, errors)))
      return fail(mistake);
    if (failed(manager.run(*module)))
      return failure();
    survey.after(stage.name, *module);
    if (request.keepStages && !stage.name.empty())
      tell("ir", stage.name.str() + ".mlir", printed([&](raw_ostream &stream) {
             module->print(stream, OpPrintingFlags().enableDebugInfo());
           }));
  }

  tell("stage", "", "optimising and generating code");
  json::Value facts = toJson((*module)->getAttr(kInterfaceAttr));
  (*facts.getAsObject())["survey"] = survey.take();
  std::vector<std::string> layers;
  if (request.calls)
    layers = numberLayers(*module, request.options.name + "_run");
  llvm::LLVMContext llvmContext;
  std::unique_ptr<llvm::Module> translated =
      translateModuleToLLVMIR(*module, llvmContext, request.options.name);
  if (!translated)
    return failure();
  llvm::Expected<Object> object = emitObject(
      *translated, *findTarget(request.options.target), request.options.cpu);
  if (!object)
    return fail(toString(object.takeError()));
  if (request.keepStages)
    tell("ir", "optimised.ll",
         printed([&](raw_ostream &stream) { stream << *translated; }));

  (*facts.getAsObject())["object"] = json::Object{
      {"code", object->code},
      {"constants", object->constants},
      {"data", object->data},
      {"zeroed", object->zeroed},
      {"stack", object->stack},
      {"needs", object->needs},
      {"index_bytes", findTarget(request.options.target)->indexBits / 8}};
  if (request.calls)
    (*facts.getAsObject())["calls"] = findCalls(object->bytes, layers);
  tell("object", printed([&](raw_ostream &stream) { stream << facts; }),
       object->bytes);
  return success();
}

/// Ends with the event "object", or after an "error".
extern "C" void cbmCompile(Text request, Text model, Listener listener,
                           void *state) {
  Driver driver{{}, listener, state};
  if (!read(request, driver.request))
    return (void)driver.fail("the request lacks a field");
  // Upstream's passes trust the verifier, which lets some bad models through.
  llvm::CrashRecoveryContext::Enable();
  if (!llvm::CrashRecoveryContext().RunSafelyOnThread(
          [&] { (void)driver.run(model); }, kStackBytes))
    driver.tell("crash", "", "");
  llvm::CrashRecoveryContext::Disable();
}
