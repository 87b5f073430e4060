//===- Plugin.cpp - The cbm-stack pass and its registration ---------------===//

#include "Explain.h"

#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Plugins/PassPlugin.h"
#include "llvm/Support/CommandLine.h"

using namespace llvm;

namespace cbm::stack {
namespace {

cl::opt<std::string> reportPath("cbm-report", cl::value_desc("path"),
                                cl::desc("Write cbm's plan of the stack "
                                         "frames to this file, as JSON"));

cl::opt<Grain> forcedGrain(
    "cbm-force", cl::Hidden,
    cl::desc("For tests: rewrite even the frames that do not shrink"),
    cl::values(clEnumValN(Grain::Variables, "variables", "Whole variables"),
               clEnumValN(Grain::Fields, "fields", "Their fields")));

cl::opt<bool> forceRecomputed(
    "cbm-force-recomputed", cl::Hidden,
    cl::desc("For tests: with -cbm-force, recompute each address"));

cl::opt<bool> poison("cbm-poison", cl::Hidden,
                     cl::desc("For tests: overwrite each variable as it dies"));

std::optional<Recipe> forcedRecipe() {
  if (!forcedGrain.getNumOccurrences())
    return std::nullopt;
  return Recipe{forcedGrain,
                forceRecomputed ? Addresses::Recomputed : Addresses::Shared};
}

/// `choice` is null if the function was not measured.
void carryOut(Function &function, const Choice *choice,
              const Parameters &parameters, Explanation &explanation) {
  std::optional<Recipe> recipe = choice ? choice->recipe : std::nullopt;
  Expected<Layout> layout = planLayout(
      function, parameters, recipe ? recipe->grain : Grain::Variables);
  if (!layout)
    return explanation.left(function, toString(layout.takeError()));
  if (!choice)
    return;
  if (choice->after.overflows)
    warnOfOverflow(function, *layout, choice->after);
  if (!recipe)
    return explanation.left(function, "no layout takes less than its " +
                                          std::to_string(choice->before.bytes) +
                                          " bytes");
  explanation.packed(function, *layout, *choice);
  applyLayout(function, *layout, recipe->addresses, poison);
}

Error packFrames(Module &module, CodeGenOptLevel level) {
  auto choices = chooseRecipes(module, level, forcedRecipe());
  if (!choices)
    return choices.takeError();
  Parameters parameters(module);
  Explanation explanation;
  for (auto [index, function] : enumerate(module))
    if (hasVariables(function)) {
      auto found = choices->find(index);
      carryOut(function, found == choices->end() ? nullptr : &found->second,
               parameters, explanation);
    }
  return reportPath.empty() ? Error::success() : explanation.write(reportPath);
}

struct StackPass : PassInfoMixin<StackPass> {
  StackPass(CodeGenOptLevel level, bool named) : level(level), named(named) {}

  static StringRef name() { return "cbm-stack"; }

  PreservedAnalyses run(Module &module, ModuleAnalysisManager &) {
    // A build may load the plugin into every run of clang, the host's too.
    if (!module.getTargetTriple().isBPF()) {
      if (named)
        module.getContext().diagnose(DiagnosticInfoGeneric(
            "cbm: cbm-stack does nothing, as the module's target is not BPF; "
            "give it a triple, or pass -mtriple=bpf",
            DS_Warning));
      return PreservedAnalyses::all();
    }
    if (Error error = packFrames(module, level))
      module.getContext().emitError("cbm: " + toString(std::move(error)));
    return PreservedAnalyses::none();
  }

  CodeGenOptLevel level;
  /// Whether the pipeline asks for this pass by name.
  bool named;
};

void registerPass(PassBuilder &builder) {
  builder.registerPipelineParsingCallback(
      [](StringRef name, ModulePassManager &passes,
         ArrayRef<PassBuilder::PipelineElement>) {
        if (name != StackPass::name())
          return false;
        passes.addPass(StackPass(CodeGenOptLevel::Default, /*named=*/true));
        return true;
      });
  builder.registerOptimizerLastEPCallback([](ModulePassManager &passes,
                                             OptimizationLevel level,
                                             ThinOrFullLTOPhase phase) {
    // Before linking, an arena would only hinder the optimiser's second run.
    if (phase != ThinOrFullLTOPhase::ThinLTOPreLink &&
        phase != ThinOrFullLTOPhase::FullLTOPreLink)
      passes.addPass(StackPass(*CodeGenOpt::getLevel(level.getSpeedupLevel()),
                               /*named=*/false));
  });
}

} // namespace
} // namespace cbm::stack

extern "C" void cbmGetStackPluginInfo(PassPluginLibraryInfo *info) {
  *info = {LLVM_PLUGIN_API_VERSION, "cbm", CBM_VERSION,
           cbm::stack::registerPass};
}
