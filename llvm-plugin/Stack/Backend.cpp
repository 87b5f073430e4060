//===- Backend.cpp - Asks the code generator what a frame costs -----------===//

#include "Backend.h"

#include "llvm/Analysis/RuntimeLibcallInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Bitcode/BitcodeReader.h"
#include "llvm/Bitcode/BitcodeWriter.h"
#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/MachineFunctionPass.h"
#include "llvm/CodeGen/MachineModuleInfo.h"
#include "llvm/CodeGen/TargetPassConfig.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/LegacyPassManager.h"
#include "llvm/MC/TargetRegistry.h"
#include "llvm/Target/TargetMachine.h"

using namespace llvm;

namespace cbm::stack {
namespace {

using Frames = DenseMap<const Function *, Frame>;

struct Refusals : DiagnosticHandler {
  explicit Refusals(Frames &frames) : frames(frames) {}

  bool handleDiagnostics(const DiagnosticInfo &info) override {
    if (const auto *refusal = dyn_cast<DiagnosticInfoUnsupported>(&info)) {
      Frame &frame = frames[&refusal->getFunction()];
      if (StringRef(refusal->getMessage().str()).contains("stack limit"))
        frame.overflows = true;
      else if (info.getSeverity() == DS_Error)
        ++frame.errors;
    }
    return true;
  }

  Frames &frames;
};

struct ReadFrame : MachineFunctionPass {
  explicit ReadFrame(Frames &frames)
      : MachineFunctionPass(id), frames(frames) {}

  bool runOnMachineFunction(MachineFunction &function) override {
    Frame &frame = frames[&function.getFunction()];
    frame.bytes = function.getFrameInfo().getStackSize();
    for (const MachineBasicBlock &block : function)
      frame.instructions += count_if(block, [](const MachineInstr &inst) {
        return !inst.isMetaInstruction() && !inst.isInlineAsm();
      });
    return false;
  }

  static inline char id = 0;
  Frames &frames;
};

/// The order of uses sways the code generator, so it is kept.
SmallVector<char, 0> bitcodeOf(const Module &module) {
  SmallVector<char, 0> bitcode;
  raw_svector_ostream stream(bitcode);
  WriteBitcodeToFile(module, stream, /*ShouldPreserveUseListOrder=*/true);
  return bitcode;
}

/// The BPF target has one subtarget, which clang states on each function.
StringRef targetAttribute(const Module &module, StringRef name) {
  for (const Function &function : module)
    if (function.hasFnAttribute(name))
      return function.getFnAttribute(name).getValueAsString();
  return "";
}

Error generateCode(Module &module, CodeGenOptLevel level, Frames &frames) {
  const Triple &triple = module.getTargetTriple();
  std::string message;
  const Target *target = TargetRegistry::lookupTarget(triple, message);
  if (!target)
    return createStringError(message);
  std::unique_ptr<TargetMachine> machine(target->createTargetMachine(
      triple, targetAttribute(module, "target-cpu"),
      targetAttribute(module, "target-features"), TargetOptions(), std::nullopt,
      std::nullopt, level));
  module.setDataLayout(machine->createDataLayout());

  legacy::PassManager passes;
  passes.add(new TargetLibraryInfoWrapperPass(triple));
  passes.add(new RuntimeLibraryInfoWrapper(triple));
  TargetPassConfig *config = machine->createPassConfig(passes);
  config->setDisableVerify(true);
  passes.add(config);
  passes.add(new MachineModuleInfoWrapperPass(machine.get()));
  if (config->addISelPasses())
    return createStringError("the BPF back end cannot be set up");
  config->addMachinePasses();
  config->setInitialized();
  passes.add(new ReadFrame(frames));
  passes.run(module);
  return Error::success();
}

} // namespace

Backend::Backend(const Module &module, CodeGenOptLevel level)
    : bitcode(bitcodeOf(module)), level(level) {}

Expected<std::map<size_t, Frame>>
Backend::measure(function_ref<void(Module &)> edit) {
  Frames frames;
  LLVMContext context;
  context.setDiagnosticHandler(std::make_unique<Refusals>(frames));
  std::unique_ptr<Module> copy;
  MemoryBufferRef buffer({bitcode.data(), bitcode.size()}, "cbm");
  if (Error error = parseBitcodeFile(buffer, context).moveInto(copy))
    return error;
  // With vmlinux.h, debug information is nearly all of a module.
  if (StripDebugInfo(*copy))
    bitcode = bitcodeOf(*copy);

  edit(*copy);
  std::map<size_t, const Function *> bodies;
  for (auto [index, function] : enumerate(*copy))
    if (!function.isDeclarationForLinker())
      bodies[index] = &function;
  if (!bodies.empty())
    if (Error error = generateCode(*copy, level, frames))
      return error;
  std::map<size_t, Frame> measured;
  for (auto [index, function] : bodies)
    measured[index] = frames.lookup(function);
  return measured;
}

} // namespace cbm::stack
