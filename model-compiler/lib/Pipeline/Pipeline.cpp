//===- Pipeline.cpp - The stages of `cbm compile` and --cbm-compile -------===//

#include "Pipeline/Pipeline.h"
#include "Export/Export.h"
#include "Loops/Loops.h"
#include "Pipeline/Register.h"
#include "Ports/Ports.h"
#include "Schedule/Schedule.h"
#include "Tensors/Tensors.h"

#include "mlir/Pass/Pass.h"
#include "mlir/Pass/PassManager.h"
#include "mlir/Pass/PassRegistry.h"
#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;
namespace cl = llvm::cl;

static bool isIdentifier(StringRef name) {
  return !name.empty() && !llvm::isDigit(name[0]) &&
         llvm::all_of(name,
                      [](char c) { return llvm::isAlnum(c) || c == '_'; });
}

static std::string findMistake(const CompileOptions &options) {
  if (!isIdentifier(options.name))
    return "the name '" + options.name + "' is no C identifier";
  if (!options.sharedArena.empty() && !isIdentifier(options.sharedArena))
    return "the arena's name '" + options.sharedArena + "' is no C identifier";
  if (!options.sharedArena.empty() && options.reentrant)
    return "a reentrant model takes its arena from the caller, and so has "
           "none to share";
  if (findTarget(options.target))
    return "";
  std::string text = "there is no target '" + options.target + "'; there are ";
  llvm::ListSeparator comma;
  for (const Target &target : kTargets)
    text += (Twine(StringRef(comma)) + target.name).str();
  return text;
}

FailureOr<std::vector<Stage>> compile::stagesOf(const CompileOptions &options,
                                                raw_ostream &errors) {
  if (std::string mistake = findMistake(options); !mistake.empty()) {
    errors << mistake;
    return failure();
  }
  std::vector<Stage> stages{linalgStage(options), preparedStage(options),
                            buffersStage(options)};
  if (options.shrink)
    stages.push_back(shrunkStage(options));
  stages.push_back(plannedStage(options));
  stages.push_back(loopsStage(options));
  stages.push_back(llvmStage(options));
  return stages;
}

LogicalResult cbm::buildCompilePipeline(OpPassManager &manager,
                                        const CompileOptions &options,
                                        raw_ostream &errors) {
  FailureOr<std::vector<Stage>> stages = stagesOf(options, errors);
  if (failed(stages))
    return failure();
  return success(llvm::all_of(*stages, [&](const Stage &stage) {
    return succeeded(stage.add(manager, errors));
  }));
}

namespace {
struct PipelineOptions : PassPipelineOptions<PipelineOptions> {
  Option<std::string> name{*this, "name", cl::init("model"),
                           cl::desc("The start of each exported symbol")};
  Option<std::string> entry{*this, "entry",
                            cl::desc("The function to compile")};
  Option<std::string> target{*this, "target", cl::init("host"),
                             cl::desc("The processor, such as cortex-m4")};
  ListOption<std::string> shape{
      *this, "shape", cl::desc("Fix the sizes of an input, as in 0=4x40")};
  ListOption<std::string> maxShape{
      *this, "max-shape", cl::desc("Bound the sizes of an input, likewise")};
  Option<uint64_t> ram{*this, "ram",
                       cl::desc("Fail if the arena needs more bytes")};
  Option<bool> noShrink{*this, "no-shrink", cl::desc("Leave out cbm-shrink")};
  Option<bool> smallCode{*this, "small-code",
                         cl::desc("Prefer small code to fast code")};
  Option<bool> reentrant{*this, "reentrant",
                         cl::desc("Take the arena from the caller")};
  Option<std::string> sharedArena{
      *this, "shared-arena",
      cl::desc("Use the common symbol of this name as the arena")};
  Option<std::string> report{*this, "report",
                             cl::desc("Write the plan as JSON to this file")};
};
} // namespace

static LogicalResult
buildFromText(OpPassManager &manager, StringRef text,
              function_ref<LogicalResult(const Twine &)> fail) {
  PipelineOptions given;
  std::string message;
  llvm::raw_string_ostream errors(message);
  if (failed(given.parseFromString(text, errors)))
    return fail(message);
  CompileOptions options{
      given.name,
      given.entry,
      given.target,
      {given.shape.begin(), given.shape.end()},
      {given.maxShape.begin(), given.maxShape.end()},
      given.ram.hasValue() ? std::optional<uint64_t>(given.ram) : std::nullopt,
      !given.noShrink,
      given.reentrant,
      given.sharedArena,
      given.report};
  options.smallCode = given.smallCode;
  return failed(buildCompilePipeline(manager, options, errors)) ? fail(message)
                                                                : success();
}

void cbm::registerCompilePasses(
    function_ref<void(const PassRegistryEntry &)> see) {
  if (!PassPipelineInfo::lookup("cbm-compile")) {
    registerPassPipeline(
        "cbm-compile",
        "The steps of `cbm compile`, from TOSA or linalg on tensors to the "
        "LLVM dialect",
        buildFromText,
        [](function_ref<void(const detail::PassOptions &)> show) {
          show(PipelineOptions());
        });
    see(*PassPipelineInfo::lookup("cbm-compile"));
  }
}
