//===- Driver.cpp - The `cbm llc` command ---------------------------------===//
//
// LLVM has no library with llc's `main`, so this does what it does.
//
//===----------------------------------------------------------------------===//

#include "Input.h"

#include "Explain/Explain.h"
#include "Plugin.h"
#include "Trial/Draft.h"

#include "llvm/Analysis/RuntimeLibcallInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/DiagnosticPrinter.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/LLVMRemarkStreamer.h"
#include "llvm/IR/LegacyPassManager.h"
#include "llvm/InitializePasses.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/Passes/PassBuilder.h"
#include "llvm/Support/InitLLVM.h"
#include "llvm/Support/Signals.h"
#include "llvm/Support/TargetSelect.h"
#include "llvm/Support/ToolOutputFile.h"
#include "llvm/Support/WithColor.h"

using namespace llvm;

namespace cbm::stack {
namespace {

constexpr StringLiteral command = "cbm llc";

/// Words diagnostics as LLVM does, but goes on after an error, so that all are
/// shown and no output is written.
struct Printer : DiagnosticHandler {
  explicit Printer(std::string &said) : stream(said) {}

  bool handleDiagnostics(const DiagnosticInfo &info) override {
    const auto *remark = dyn_cast<DiagnosticInfoOptimizationBase>(&info);
    if (remark && !remark->isEnabled())
      return true;
    DiagnosticPrinterRawOStream printer(stream);
    stream << LLVMContext::getDiagnosticMessagePrefix(info.getSeverity())
           << ": ";
    info.print(printer);
    stream << "\n";
    return true;
  }

  raw_string_ostream stream;
};

/// What outlasts one run of the code generator.
struct Session {
  Draft draft;
  /// The diagnostics so far. Those of a draft that fails are never shown.
  std::string said;
};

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
std::string outputPath(const LlcFlags &flags) {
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

Error generate(Module &module, TargetMachine &machine, const LlcFlags &flags,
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
Expected<bool> attempt(MemoryBufferRef input, const LlcFlags &flags,
                       Session &session) {
  LLVMContext context;
  context.setDiagnosticHandler(std::make_unique<Printer>(session.said));
  Expected<LLVMRemarkFileHandle> remarks = setupLLVMOptimizationRemarks(
      context, flags.remarksPath, flags.remarksFilter, flags.remarksFormat,
      /*RemarksWithHotness=*/false);
  if (!remarks)
    return remarks.takeError();
  std::unique_ptr<TargetMachine> machine;
  std::unique_ptr<Module> module;
  if (Error error = parseInput(input, flags, context, machine).moveInto(module))
    return error;
  if (machine->getTargetTriple().isBPF())
    lowerRelocations(*module, *machine);
  else
    remarkOnIdling(*module, "the target is " + module->getTargetTriple().str() +
                                ", not BPF; pass -march=bpf");

  SmallVector<char, 0> code;
  bool second = session.draft.failed;
  if (Error error = generate(*module, *machine, flags, code))
    return error;
  if (context.getDiagHandlerPtr()->HasErrors ||
      (session.draft.failed && !second))
    return false;
  if (Error error = write(outputPath(flags), code))
    return error;
  if (*remarks)
    (*remarks)->keep();
  return true;
}

/// Likewise.
Expected<bool> compile(const LlcFlags &flags, Decoder decode,
                       Session &session) {
  // Making a machine prints these lists; builds ask for them to learn of flags.
  if (codegen::getCPUStr() == "help" ||
      is_contained(codegen::getMAttrs(), "help")) {
    if (Error error = machineFor("", flags).takeError())
      return error;
    return true;
  }
  if (!flags.language.empty() && flags.language != "ir")
    return createStringError("the input's language must be 'ir'");

  std::unique_ptr<MemoryBuffer> input;
  if (Error error = readFile(flags.input, decode).moveInto(input))
    return error;
  Expected<bool> succeeded = attempt(*input, flags, session);
  if (!succeeded || !session.draft.failed)
    return succeeded;
  session.said.clear();
  return attempt(*input, flags, session);
}

/// Input that the back end cannot compile is no crash of ours. Nothing has been
/// written yet.
void stop(void *session, const char *reason, bool) {
  errs() << static_cast<Session *>(session)->said;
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

extern "C" int cbmLlcMain(int argc, char **argv, cbm::stack::Decoder decode) {
  using namespace cbm::stack;
  InitLLVM process(argc, argv);
  static Session session;
  install_fatal_error_handler(stop, &session);
  initialise();
  install(&session.draft);
  static LlcFlags flags;
  cl::AddExtraVersionPrinter(TargetRegistry::printRegisteredTargetsForVersion);
  cl::ParseCommandLineOptions(argc, argv,
                              "llc, with cbm's packing of eBPF stack frames\n");
  Expected<bool> succeeded = compile(flags, decode, session);
  errs() << session.said;
  if (!succeeded) {
    WithColor::error(errs(), command)
        << toString(succeeded.takeError()) << "\n";
    return 1;
  }
  return *succeeded ? 0 : 1;
}
