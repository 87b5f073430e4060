//===- Backend.cpp - Asks the code generator what a frame costs -----------===//

#include "Backend.h"

#include "Kernel/OpenLoops.h"

#include "llvm/Analysis/RuntimeLibcallInfo.h"
#include "llvm/Analysis/TargetLibraryInfo.h"
#include "llvm/Bitcode/BitcodeReader.h"
#include "llvm/Bitcode/BitcodeWriter.h"
#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/MachineFunctionPass.h"
#include "llvm/CodeGen/MachineModuleInfo.h"
#include "llvm/CodeGen/Passes.h"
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
        frame.refused = true;
      else if (info.getSeverity() == DS_Error)
        ++frame.errors;
    }
    return true;
  }

  Frames &frames;
};

struct StepPass : MachineFunctionPass {
  explicit StepPass(MachineStep step)
      : MachineFunctionPass(id), step(std::move(step)) {}

  StringRef getPassName() const override { return "cbm stack slots"; }

  /// No step changes more than offsets.
  void getAnalysisUsage(AnalysisUsage &usage) const override {
    usage.setPreservesAll();
    MachineFunctionPass::getAnalysisUsage(usage);
  }

  bool runOnMachineFunction(MachineFunction &function) override {
    step(function);
    return true;
  }

  static inline char id = 0;
  MachineStep step;
};

void readCode(const MachineFunction &function, Frame &frame) {
  frame.size = sizeOf(function);
  DenseMap<const MachineBasicBlock *, int> positions;
  for (auto [position, block] : enumerate(function))
    positions[&block] = position;
  for (const MachineBasicBlock &block : function)
    for (const MachineInstr &inst : block) {
      frame.instructions += !inst.isMetaInstruction() && !inst.isInlineAsm();
      if (inst.isBranch() || inst.isCall())
        frame.branches.push_back(inst.getOpcode());
      for (const MachineOperand &operand : inst.operands())
        if (operand.isMBB())
          frame.branches.push_back(positions.lookup(operand.getMBB()));
    }
}

void trySharing(MachineFunction &function, const Hints &hints,
                const Parameters &parameters, Frame &frame) {
  std::optional<FrameUse> use =
      expectedToOptional(readFrame(function, hints, parameters));
  if (!use)
    return;
  for (Sharing sharing : {Sharing::Careful, Sharing::Trusting, Sharing::Bold}) {
    if (sharing == Sharing::Trusting && use->suspectFrom == use->fixedFrom)
      continue;
    if (std::optional<SlotPlan> plan =
            expectedToOptional(planSlots(*use, sharing)))
      frame.shared.push_back({sharing, plan->bytes});
  }
}

/// The order of uses sways the code generator, so it is kept.
SmallVector<char, 0> bitcodeOf(const Module &module) {
  SmallVector<char, 0> bitcode;
  raw_svector_ostream stream(bitcode);
  WriteBitcodeToFile(module, stream, /*ShouldPreserveUseListOrder=*/true);
  return bitcode;
}

/// The BPF target has one subtarget, which clang states on each function. What
/// it states for a host says nothing of BPF.
StringRef targetAttribute(const Module &module, StringRef name) {
  for (const Function &function : module) {
    StringRef cpu = function.getFnAttribute("target-cpu").getValueAsString();
    if (cpu == "generic" || cpu == "probe" ||
        (cpu.size() == 2 && cpu[0] == 'v'))
      return function.getFnAttribute(name).getValueAsString();
  }
  return "";
}

Expected<std::unique_ptr<TargetMachine>> machineFor(const Module &module,
                                                    Generator generator) {
  if (const TargetMachine *real = generator.machine)
    return std::unique_ptr<TargetMachine>(real->getTarget().createTargetMachine(
        real->getTargetTriple(), real->getTargetCPU(),
        real->getTargetFeatureString(), real->Options,
        real->getRelocationModel(), real->getCodeModel(), generator.level));
  const Triple &triple = module.getTargetTriple();
  std::string message;
  const Target *target = TargetRegistry::lookupTarget(triple, message);
  if (!target)
    return createStringError(message);
  return std::unique_ptr<TargetMachine>(target->createTargetMachine(
      triple, targetAttribute(module, "target-cpu"),
      targetAttribute(module, "target-features"), TargetOptions(), std::nullopt,
      std::nullopt, generator.level));
}

Error generateCode(Module &module, TargetMachine &machine,
                   MachineStep whenAllocated, MachineStep whenDone) {
  const Triple &triple = machine.getTargetTriple();
  module.setDataLayout(machine.createDataLayout());
  legacy::PassManager passes;
  passes.add(new TargetLibraryInfoWrapperPass(triple));
  passes.add(new RuntimeLibraryInfoWrapper(triple));
  TargetPassConfig *config = machine.createPassConfig(passes);
  config->setDisableVerify(true);
  passes.add(config);
  passes.add(new MachineModuleInfoWrapperPass(&machine));
  beforeOffsets(*config, std::move(whenAllocated));
  if (config->addISelPasses())
    return createStringError("the BPF back end cannot be set up");
  config->addMachinePasses();
  config->setInitialized();
  passes.add(new StepPass(std::move(whenDone)));
  passes.add(createFreeMachineFunctionPass());
  passes.run(module);
  return Error::success();
}

} // namespace

void beforeOffsets(TargetPassConfig &config, MachineStep step) {
  if (config.getOptLevel() != CodeGenOptLevel::None)
    config.insertPass(&ShrinkWrapID, new StepPass(std::move(step)));
}

void afterBlockOrder(TargetPassConfig &config, MachineStep step) {
  config.insertPass(&PatchableFunctionID, new StepPass(std::move(step)));
}

void whenFinished(TargetPassConfig &config, MachineStep step) {
  config.insertPass(&FuncletLayoutID, new StepPass(std::move(step)));
}

Expected<std::map<size_t, Frame>> Backend::measure(Edit edit) {
  if (bitcode.empty())
    bitcode = bitcodeOf(module);
  Frames frames;
  LLVMContext context;
  context.setDiagnosticHandler(std::make_unique<Refusals>(frames));
  std::unique_ptr<Module> copy;
  MemoryBufferRef buffer({bitcode.data(), bitcode.size()}, "cbm");
  if (Error error = parseBitcodeFile(buffer, context).moveInto(copy))
    return error;
  // With vmlinux.h, debug information is nearly all of a module. One copy is
  // usually all, but after a second there are more.
  if (StripDebugInfo(*copy) && ++copies > 1)
    bitcode = bitcodeOf(*copy);

  // No body goes until all are seen, as an edit may depend on a callee's.
  Parameters parameters(*copy, module);
  auto looping = functionsInOpenLoops(*copy);
  std::map<size_t, Function *> wanted;
  std::map<const Function *, Hints> hints;
  for (auto [index, function] : enumerate(*copy))
    if (!function.isDeclarationForLinker() &&
        edit(index, function, parameters)) {
      wanted[index] = &function;
      if (generator.sharesSlots())
        hints.try_emplace(&function, function, parameters, looping);
    }
  std::map<size_t, Frame> measured;
  if (wanted.empty())
    return measured;
  for (auto [index, function] : enumerate(*copy))
    if (!function.isDeclaration() && !wanted.count(index))
      function.deleteBody();

  auto machine = machineFor(*copy, generator);
  if (!machine)
    return machine.takeError();
  MachineStep share = [&](MachineFunction &code) {
    const Function *function = &code.getFunction();
    if (auto found = hints.find(function); found != hints.end())
      trySharing(code, found->second, parameters, frames[function]);
  };
  if (Error error =
          generateCode(*copy, **machine, share, [&](MachineFunction &code) {
            readCode(code, frames[&code.getFunction()]);
          }))
    return error;
  for (auto [index, function] : wanted)
    measured[index] = frames.lookup(function);
  return measured;
}

} // namespace cbm::stack
