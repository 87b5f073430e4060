//===- Pipeline.cpp - The stages of `cbm compile` and --cbm-compile -------===//

#include "Pipeline/Pipeline.h"
#include "Export/Export.h"
#include "Loops/Loops.h"
#include "Pipeline/Mistakes.h"
#include "Pipeline/Register.h"
#include "Ports/Ports.h"
#include "Schedule/Schedule.h"
#include "Tensors/Tensors.h"

#include "mlir/Pass/Pass.h"
#include "mlir/Pass/PassManager.h"
#include "mlir/Pass/PassRegistry.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;
namespace cl = llvm::cl;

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
  Option<bool> streamInput{*this, "stream-input",
                           cl::desc("Ask for the inputs piece by piece")};
  ListOption<std::string> banks{
      *this, "banks", cl::desc("Memories as NAME:BYTES, the fastest first")};
  ListOption<std::string> arenaSection{
      *this, "arena-section",
      cl::desc("The arena's section, or a bank's as BANK=SECTION")};
  Option<std::string> weightsSection{*this, "weights-section",
                                     cl::desc("The section of the constants")};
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
  options.streamInput = given.streamInput;
  options.banks = {given.banks.begin(), given.banks.end()};
  options.arenaSections = {given.arenaSection.begin(),
                           given.arenaSection.end()};
  options.weightsSection = given.weightsSection;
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
