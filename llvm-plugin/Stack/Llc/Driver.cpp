//===- Driver.cpp - The `cbm llc` command ---------------------------------===//
//
// LLVM has no library with llc's `main`. The flags of the code generator are
// LLVM's own; those of llc itself that a build may use are declared here.
//
//===----------------------------------------------------------------------===//

#include "OldCompiler.h"
#include "OldText.h"

#include "Explain/Explain.h"
#include "Plugin.h"

#include "llvm/Analysis/RuntimeLibcallInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Bitcode/BitcodeReader.h"
#include "llvm/CodeGen/CommandFlags.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/DiagnosticPrinter.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/LLVMRemarkStreamer.h"
#include "llvm/IR/LegacyPassManager.h"
#include "llvm/IR/Verifier.h"
#include "llvm/IRReader/IRReader.h"
#include "llvm/InitializePasses.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/InitLLVM.h"
#include "llvm/Support/Signals.h"
#include "llvm/Support/SourceMgr.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/Support/ToolOutputFile.h"
#include "llvm/Support/WithColor.h"
#include "llvm/Target/TargetMachine.h"
#include "llvm/TargetParser/Host.h"

using namespace llvm;

namespace cbm::stack {
namespace {

constexpr StringLiteral command = "cbm llc";

struct Flags {
  codegen::RegisterCodeGenFlags generator;
  cl::opt<std::string> input{cl::Positional, cl::init("-"),
                             cl::desc("<input bitcode or text>")};
  cl::opt<std::string> output{"o", cl::value_desc("path"),
                              cl::desc("The output file")};
  cl::opt<std::string> language{"x", cl::desc("The input's language: 'ir'")};
  cl::opt<char> level{"O", cl::Prefix, cl::init('2'),
                      cl::desc("The optimisation level, 0 to 3 (default 2)")};
  cl::opt<std::string> triple{"mtriple",
                              cl::desc("Overrides the module's triple")};
  cl::opt<bool> disableVerify{"disable-verify", cl::Hidden,
                              cl::desc("Do not verify the input")};
  cl::opt<bool> disableLibcalls{"disable-simplify-libcalls",
                                cl::desc("Know no library function")};
  cl::opt<bool> verbose{"asm-verbose", cl::init(true),
                        cl::desc("Add comments to assembly")};
  cl::opt<bool> preserveComments{"preserve-as-comments", cl::Hidden,
                                 cl::init(true)};
  cl::opt<bool> showEncoding{"show-mc-encoding", cl::Hidden};
  cl::opt<bool> dwarfDirectory{"dwarf-directory", cl::Hidden, cl::init(true)};
  cl::opt<std::string> remarksPath{"pass-remarks-output",
                                   cl::value_desc("path"),
                                   cl::desc("Write the remarks to this file")};
  cl::opt<std::string> remarksFilter{
      "pass-remarks-filter", cl::value_desc("regex"),
      cl::desc("The passes whose remarks go to that file")};
  cl::opt<std::string> remarksFormat{"pass-remarks-format", cl::init("yaml"),
                                     cl::desc("That file's format")};
};

/// Prints as LLVM does, but goes on after an error, so that all are shown and
/// the output is removed.
struct Printer : DiagnosticHandler {
  bool handleDiagnostics(const DiagnosticInfo &info) override {
    const auto *remark = dyn_cast<DiagnosticInfoOptimizationBase>(&info);
    if (remark && !remark->isEnabled())
      return true;
    DiagnosticPrinterRawOStream printer(errs());
    errs() << LLVMContext::getDiagnosticMessagePrefix(info.getSeverity())
           << ": ";
    info.print(printer);
    errs() << "\n";
    return true;
  }
};

/// `-march` and `-mtriple` override what the module says.
Expected<std::unique_ptr<TargetMachine>>
machineFor(StringRef stated, const Flags &flags, StringRef cpu = "") {
  std::optional<CodeGenOptLevel> level = CodeGenOpt::parseLevel(flags.level);
  if (!level)
    return createStringError("the optimisation level must be 0 to 3");
  Triple triple(flags.triple.empty() ? stated.str()
                                     : Triple::normalize(flags.triple));
  if (triple.empty())
    triple = Triple(sys::getDefaultTargetTriple());
  std::string message;
  const Target *target =
      TargetRegistry::lookupTarget(codegen::getMArch(), triple, message);
  if (!target)
    return createStringError(StringRef(message).rtrim());
  // What is left of a host's triple must not choose another format of object.
  if (triple.isBPF() && !triple.isOSBinFormatELF())
    triple = Triple(triple.getArchName());

  TargetOptions options = codegen::InitTargetOptionsFromCodeGenFlags(triple);
  options.MCOptions.AsmVerbose = flags.verbose;
  options.MCOptions.PreserveAsmComments = flags.preserveComments;
  options.MCOptions.ShowMCEncoding = flags.showEncoding;
  if (flags.dwarfDirectory.getNumOccurrences())
    options.MCOptions.MCUseDwarfDirectory =
        flags.dwarfDirectory ? MCTargetOptions::EnableDwarfDirectory
                             : MCTargetOptions::DisableDwarfDirectory;
  return std::unique_ptr<TargetMachine>(target->createTargetMachine(
      triple, cpu.empty() ? codegen::getCPUStr() : cpu.str(),
      codegen::getFeaturesStr(), options, codegen::getExplicitRelocModel(),
      codegen::getExplicitCodeModel(), *level));
}

/// Reads the input for the machine that will compile it.
Expected<std::unique_ptr<Module>>
readInput(const Flags &flags, LLVMContext &context,
          std::unique_ptr<TargetMachine> &machine) {
  std::string refusal;
  auto layoutFor = [&](StringRef triple,
                       StringRef) -> std::optional<std::string> {
    if (Error error = machineFor(triple, flags).moveInto(machine)) {
      refusal = toString(std::move(error));
      return std::nullopt;
    }
    return machine->createDataLayout().getStringRepresentation();
  };
  auto file = MemoryBuffer::getFileOrSTDIN(flags.input);
  if (!file)
    return createStringError(flags.input + ": " + file.getError().message());
  StringRef contents = (*file)->getBuffer();
  std::string upgraded;
  if (!isBitcode(contents.bytes_begin(), contents.bytes_end()))
    contents = upgraded = upgradeText(contents);
  SMDiagnostic fault;
  std::unique_ptr<Module> module =
      parseIR({contents, (*file)->getBufferIdentifier()}, fault, context,
              ParserCallbacks(layoutFor));
  if (!refusal.empty())
    return createStringError(refusal);
  std::string text;
  raw_string_ostream stream(text);
  if (!module)
    fault.print(nullptr, stream, /*ShowColors=*/false, /*ShowKindLabel=*/false);
  else if (!flags.disableVerify && verifyModule(*module, &stream))
    text.insert(0, flags.input + " is not valid IR: ");
  else
    text.clear();
  if (!text.empty()) {
    // LLVM keeps only bitcode readable from one version to the next.
    if (versionIn(upgraded).value_or(LLVM_VERSION_MAJOR) < LLVM_VERSION_MAJOR ||
        fault.getMessage().contains("no longer supported"))
      stream << "give the bitcode instead: use clang's -c in place of -S";
    return createStringError(StringRef(text).rtrim());
  }
  module->setTargetTriple(machine->getTargetTriple());
  if (std::optional<unsigned> producer = producerOf(*module, **file);
      producer && machine->getTargetTriple().isBPF()) {
    std::string cpu = imitate(*producer, *module, codegen::getCPUStr(),
                              codegen::getFeaturesStr());
    if (Error error = machineFor(module->getTargetTriple().str(), flags, cpu)
                          .moveInto(machine))
      return error;
  }
  codegen::setFunctionAttributes(codegen::getCPUStr(),
                                 codegen::getFeaturesStr(), *module);
  return module;
}

/// Clang lowers CO-RE accesses only for a BPF triple. The passes that do it are
/// in every pipeline of that target, and the least of those has little else.
void lowerRelocations(Module &module, TargetMachine &machine) {
  if (none_of(module, [](const Function &function) {
        return any_of(instructions(function), isUnloweredRelocation);
      }))
    return;
  LoopAnalysisManager loops;
  FunctionAnalysisManager functions;
  CGSCCAnalysisManager components;
  ModuleAnalysisManager modules;
  PassBuilder builder(&machine);
  builder.registerModuleAnalyses(modules);
  builder.registerCGSCCAnalyses(components);
  builder.registerFunctionAnalyses(functions);
  builder.registerLoopAnalyses(loops);
  builder.crossRegisterProxies(loops, functions, components, modules);
  builder.buildO0DefaultPipeline(OptimizationLevel::O0).run(module, modules);
}

/// Without `-o`, the output goes beside the input.
std::string outputPath(const Flags &flags) {
  if (!flags.output.empty())
    return flags.output;
  StringRef stem = flags.input;
  if (stem == "-" || codegen::getFileType() == CodeGenFileType::Null)
    return "-";
  if (!stem.consume_back(".bc"))
    stem.consume_back(".ll");
  bool object = codegen::getFileType() == CodeGenFileType::ObjectFile;
  return (stem + (object ? ".o" : ".s")).str();
}

Error generate(Module &module, TargetMachine &machine, const Flags &flags,
               SmallVectorImpl<char> &code) {
  raw_svector_ostream stream(code);
  TargetLibraryInfoImpl library(machine.getTargetTriple());
  if (flags.disableLibcalls)
    library.disableAllFunctions();
  legacy::PassManager passes;
  passes.add(new TargetLibraryInfoWrapperPass(library));
  passes.add(new RuntimeLibraryInfoWrapper(machine.getTargetTriple()));
  if (machine.addPassesToEmitFile(passes, stream, nullptr,
                                  codegen::getFileType()))
    return createStringError("the target cannot write this type of file");
  passes.run(module);
  return Error::success();
}

Error write(StringRef path, ArrayRef<char> code) {
  std::error_code fault;
  ToolOutputFile file(path, fault, sys::fs::OF_None);
  if (!fault) {
    file.os().write(code.data(), code.size()).flush();
    fault = file.os().error();
    file.os().clear_error();
  }
  // A device is no partial file.
  if (!fault || !sys::fs::is_regular_file(path))
    file.keep();
  if (fault)
    return createStringError("cannot write '" + path + "': " + fault.message());
  return Error::success();
}

/// Whether it succeeded, unless the failure is yet to be told.
Expected<bool> compile(const Flags &flags) {
  // Making a machine prints these lists; builds ask for them to learn of flags.
  if (codegen::getCPUStr() == "help" ||
      is_contained(codegen::getMAttrs(), "help")) {
    if (Error error = machineFor("", flags).takeError())
      return error;
    return true;
  }
  if (!flags.language.empty() && flags.language != "ir")
    return createStringError("the input's language must be 'ir'");

  LLVMContext context;
  context.setDiagnosticHandler(std::make_unique<Printer>());
  Expected<LLVMRemarkFileHandle> remarks = setupLLVMOptimizationRemarks(
      context, flags.remarksPath, flags.remarksFilter, flags.remarksFormat,
      /*RemarksWithHotness=*/false);
  if (!remarks)
    return remarks.takeError();
  std::unique_ptr<TargetMachine> machine;
  std::unique_ptr<Module> module;
  if (Error error = readInput(flags, context, machine).moveInto(module))
    return error;
  if (machine->getTargetTriple().isBPF())
    lowerRelocations(*module, *machine);
  else
    remarkOnIdling(*module, "the target is " + module->getTargetTriple().str() +
                                ", not BPF; pass -march=bpf");

  SmallVector<char, 0> code;
  if (Error error = generate(*module, *machine, flags, code))
    return error;
  if (context.getDiagHandlerPtr()->HasErrors)
    return false;
  if (Error error = write(outputPath(flags), code))
    return error;
  if (*remarks)
    (*remarks)->keep();
  return true;
}

/// Input that the back end cannot compile is no crash of ours. Nothing has been
/// written yet.
void stop(void *, const char *reason, bool) {
  WithColor::error(errs(), command) << reason << "\n";
  sys::RunInterruptHandlers();
  std::_Exit(1);
}

/// So that flags such as `-print-after` know the passes' names.
void initialise() {
  InitializeAllTargets();
  InitializeAllTargetMCs();
  InitializeAllAsmPrinters();
  InitializeAllAsmParsers();
  PassRegistry &registry = *PassRegistry::getPassRegistry();
  initializeCore(registry);
  initializeCodeGen(registry);
  initializeScalarOpts(registry);
  initializeTransformUtils(registry);
}

} // namespace
} // namespace cbm::stack

extern "C" int cbmLlcMain(int argc, char **argv) {
  using namespace cbm::stack;
  InitLLVM process(argc, argv);
  install_fatal_error_handler(stop);
  initialise();
  install();
  static Flags flags;
  cl::AddExtraVersionPrinter(TargetRegistry::printRegisteredTargetsForVersion);
  cl::ParseCommandLineOptions(argc, argv,
                              "llc, with cbm's packing of eBPF stack frames\n");
  Expected<bool> succeeded = compile(flags);
  if (!succeeded) {
    WithColor::error(errs(), command)
        << toString(succeeded.takeError()) << "\n";
    return 1;
  }
  return *succeeded ? 0 : 1;
}
