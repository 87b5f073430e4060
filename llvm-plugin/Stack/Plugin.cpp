//===- Plugin.cpp - Puts the packer into LLVM's pipelines -----------------===//
//
// The packer does best inside the code generator. Where the IR will leave this
// process instead, it runs as the optimiser's last pass.
//
//===----------------------------------------------------------------------===//

#include "Plugin.h"

#include "Pack/Packer.h"
#include "Support/Private.h"

#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/LegacyPassManager.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Plugins/PassPlugin.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/Process.h"
#include "llvm/Support/StringSaver.h"
#include "llvm/Target/RegisterTargetPassConfigCallback.h"

using namespace llvm;

namespace cbm::stack {
namespace {

struct Flags {
  cl::OptionCategory category{"cbm options"};

  cl::opt<Scope> scope{
      "cbm-pack", cl::cat(category), cl::init(Options().scope),
      cl::desc("Which stack frames to pack, besides those that do not fit"),
      cl::values(clEnumValN(Scope::Needed, "needed", "No others"),
                 clEnumValN(Scope::Safe, "safe",
                            "All, at no cost to the verifier (the default)"),
                 clEnumValN(Scope::All, "all", "All, as tightly as possible"))};
  cl::opt<uint64_t> above{
      "cbm-above", cl::cat(category), cl::value_desc("bytes"),
      cl::desc("Leave the frames up to this size, unless a limit needs them")};
  cl::list<std::string> skipped{"cbm-skip", cl::cat(category),
                                cl::CommaSeparated, cl::value_desc("functions"),
                                cl::desc("Never pack these functions")};
  enum Rounding { Sixteen = 16, ThirtyTwo = 32 };
  cl::opt<Rounding> rounding{
      "cbm-rounding", cl::cat(category), cl::init(Sixteen),
      cl::desc("How the kernel rounds each frame in a chain of calls"),
      cl::values(
          clEnumValN(Sixteen, "16", "Since Linux 6.9 (the default)"),
          clEnumValN(ThirtyTwo, "32", "Before that, or without the JIT"))};
  cl::opt<bool> strictChains{
      "cbm-strict-chains", cl::cat(category),
      cl::desc(
          "Plan for a kernel without private stacks, as before Linux 6.13")};
  cl::opt<std::string> reportPath{
      "cbm-report", cl::cat(category), cl::value_desc("path"),
      cl::desc("Write cbm's plan of the stack frames to this file, as JSON")};

  cl::opt<Force> force{
      "cbm-force", cl::Hidden,
      cl::desc("For tests: pack in one way, whether or not it pays"),
      cl::values(clEnumValN(Force::Slots, "slots", "Share slots boldly"),
                 clEnumValN(Force::Variables, "variables", "Whole variables"),
                 clEnumValN(Force::Fields, "fields", "Their fields"))};
  cl::opt<bool> forceRecomputed{
      "cbm-force-recomputed", cl::Hidden,
      cl::desc("For tests: with -cbm-force, recompute each address")};
  cl::opt<bool> poison{
      "cbm-poison", cl::Hidden,
      cl::desc("For tests: overwrite each variable as it dies")};

  /// rustc has no way to give a plugin flags, so `CBM_FLAGS` may hold some. The
  /// command line is read later, and overrides them.
  Flags() {
    std::string given = sys::Process::GetEnv("CBM_FLAGS").value_or("");
    BumpPtrAllocator memory;
    StringSaver saver(memory);
    SmallVector<const char *> words;
    cl::TokenizeGNUCommandLine(given, saver, words);
    for (StringRef word : words) {
      auto [name, value] = word.ltrim('-').split('=');
      cl::Option *flag = cl::getRegisteredOptions().lookup(name);
      if (!name.starts_with("cbm-") || !flag)
        refused = word;
      else if (name == skipped.ArgStr)
        for (StringRef function : split(value, ','))
          skipped.push_back(function.str());
      else if (flag->addOccurrence(0, name, value))
        refused = word;
    }
  }

  /// A word of `CBM_FLAGS` that is no flag of ours, if there is one.
  std::string refused;
};

/// Made on demand, so that the other commands of `cbm` do not show them.
Flags &flags() {
  static Flags flags;
  return flags;
}

Options readOptions() {
  const Flags &given = flags();
  Options options;
  options.scope = given.scope;
  options.above = given.above;
  options.skipped.assign(given.skipped.begin(), given.skipped.end());
  options.rounding = given.rounding;
  options.strictChains = given.strictChains;
  options.reportPath = given.reportPath;
  options.force = given.force;
  options.forceRecomputed = given.forceRecomputed;
  options.poison = given.poison;
  if (cl::Option *limit = cl::getRegisteredOptions().lookup("bpf-stack-size"))
    options.limit = std::max(static_cast<cl::opt<int> *>(limit)->getValue(), 0);
  return options;
}

void report(Module &module, Error error) {
  if (error)
    module.getContext().emitError("cbm: " + toString(std::move(error)));
}

Error checkFlags() {
  if (flags().refused.empty())
    return Error::success();
  return createStringError("CBM_FLAGS holds '" + flags().refused +
                           "', which is no valid flag of cbm");
}

/// A build may load the plugin into every run of clang, the host's too, so this
/// is no more than a remark.
void remarkOnTarget(const Module &module) {
  remarkOnIdling(module, "the target is " + module.getTargetTriple().str() +
                             ", not BPF; if llc -march=bpf comes next, use cbm "
                             "llc in its place");
}

/// The packer's part of a code generator that works on IR.
struct FirstInGenerator : ModulePass {
  explicit FirstInGenerator(std::shared_ptr<Packer> packer)
      : ModulePass(id), packer(std::move(packer)) {}

  StringRef getPassName() const override { return "cbm stack frames"; }

  bool runOnModule(Module &module) override {
    report(module, checkFlags());
    report(module, packer->rewrite(module));
    return true;
  }

  bool doFinalization(Module &module) override {
    report(module, packer->finish());
    return false;
  }

  static inline char id = 0;
  std::shared_ptr<Packer> packer;
};

void joinGenerator(TargetMachine &machine, PassManagerBase &passes,
                   TargetPassConfig *config, Draft *draft) {
  if (!machine.getTargetTriple().isBPF())
    return;
  auto packer = std::make_shared<Packer>(
      readOptions(), Generator{machine.getOptLevel(), &machine}, draft);
  passes.add(new FirstInGenerator(packer));
  beforeOffsets(*config,
                [packer](MachineFunction &code) { packer->shareSlots(code); });
  afterBlockOrder(
      *config, [packer](MachineFunction &code) { packer->fixOffsets(code); });
  whenFinished(*config,
               [packer](MachineFunction &code) { packer->measure(code); });
}

} // namespace

/// `PassBuilder` has no getter for its machine.
struct BuildersMachine {
  using Member = TargetMachine *PassBuilder::*;
  friend Member memberOf(BuildersMachine);
};
template struct Expose<BuildersMachine, &PassBuilder::TM>;

namespace {

/// Whether this is clang, and will generate code itself. It keeps its command
/// line for debug information, and tells a plugin in no other way. A wrong "no"
/// only has the packer run twice.
bool generatesCode(const PassBuilder &builder) {
  const TargetMachine *machine = builder.*memberOf(BuildersMachine());
  if (!machine)
    return false;
  BumpPtrAllocator memory;
  StringSaver saver(memory);
  SmallVector<const char *> words;
  cl::TokenizeGNUCommandLine(machine->Options.MCOptions.CommandlineArgs, saver,
                             words);
  auto has = [&](StringRef flag) { return is_contained(words, flag); };
  return has("-cc1") && (has("-emit-obj") || has("-S"));
}

struct StackPass : PassInfoMixin<StackPass> {
  enum class Place {
    /// The pipeline asks for this pass by name.
    Named,
    /// At the optimiser's end.
    Last,
    BeforeGenerator,
    BeforeLinking,
  };

  StackPass(CodeGenOptLevel level, Place place) : level(level), place(place) {}

  static StringRef name() { return "cbm-stack"; }

  PreservedAnalyses run(Module &module, ModuleAnalysisManager &) {
    if (!module.getTargetTriple().isBPF()) {
      remarkOnTarget(module);
      if (place == Place::Named)
        module.getContext().diagnose(DiagnosticInfoGeneric(
            "cbm: cbm-stack does nothing, as the module's target is not BPF; "
            "give it a triple, or pass -mtriple=bpf",
            DS_Warning));
    } else if (place == Place::BeforeLinking) {
      // An arena would only hinder the optimiser's second run.
      remarkOnIdling(module, "with link-time optimisation, frames are not yet "
                             "known; give the linked bitcode to cbm llc");
    } else if (place != Place::BeforeGenerator) {
      report(module, checkFlags());
      Packer packer(readOptions(), {level});
      Error error = packer.rewrite(module);
      report(module, error ? std::move(error) : packer.finish());
      return PreservedAnalyses::none();
    }
    return PreservedAnalyses::all();
  }

  CodeGenOptLevel level;
  Place place;
};

void registerPass(PassBuilder &builder) {
  using Place = StackPass::Place;
  builder.registerPipelineParsingCallback(
      [](StringRef name, ModulePassManager &passes,
         ArrayRef<PassBuilder::PipelineElement>) {
        if (name != StackPass::name())
          return false;
        passes.addPass(StackPass(CodeGenOptLevel::Default, Place::Named));
        return true;
      });
  builder.registerOptimizerLastEPCallback(
      [generates = generatesCode(builder)](ModulePassManager &passes,
                                           OptimizationLevel level,
                                           ThinOrFullLTOPhase phase) {
        bool links = phase == ThinOrFullLTOPhase::ThinLTOPreLink ||
                     phase == ThinOrFullLTOPhase::FullLTOPreLink;
        passes.addPass(StackPass(*CodeGenOpt::getLevel(level.getSpeedupLevel()),
                                 generates ? Place::BeforeGenerator
                                 : links   ? Place::BeforeLinking
                                           : Place::Last));
      });
}

} // namespace

void install(Draft *draft) {
  flags();
  static RegisterTargetPassConfigCallback registration(
      [draft](TargetMachine &machine, PassManagerBase &passes,
              TargetPassConfig *config) {
        joinGenerator(machine, passes, config, draft);
      });
}

} // namespace cbm::stack

extern "C" void cbmGetStackPluginInfo(PassPluginLibraryInfo *info) {
  cbm::stack::install();
  *info = {LLVM_PLUGIN_API_VERSION, "cbm", CBM_VERSION,
           cbm::stack::registerPass};
}
