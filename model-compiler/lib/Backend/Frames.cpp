//===- Frames.cpp - The stack that the generated code uses ----------------===//

#include "Backend/Frames.h"

#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/MachineFunction.h"
#include "llvm/CodeGen/MachineModuleInfo.h"
#include "llvm/CodeGen/TargetFrameLowering.h"
#include "llvm/CodeGen/TargetRegisterInfo.h"
#include "llvm/CodeGen/TargetSubtargetInfo.h"
#include "llvm/IR/DiagnosticInfo.h"
#include "llvm/IR/DiagnosticPrinter.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/InstrTypes.h"
#include "llvm/IR/Module.h"

using namespace llvm;
using cbm::compile::Frames;

const Frames &Frames::watch(Module &module, const MachineModuleInfo &code) {
  for (Function &function : module) {
    // With these, LLVM tells of each frame, and keeps nothing below it.
    function.addFnAttr("warn-stack-size", "0");
    function.addFnAttr(Attribute::NoRedZone);
  }
  std::unique_ptr<Frames> owned(new Frames(code));
  const Frames &frames = *owned;
  module.getContext().setDiagnosticHandler(std::move(owned));
  return frames;
}

/// What `function` may take from the stack besides its frame: the arguments
/// that it pushes for a call, and the gap that aligns the frame.
static uint64_t beyondFrame(const MachineFunction &function) {
  const MachineFrameInfo &frame = function.getFrameInfo();
  const TargetSubtargetInfo &target = function.getSubtarget();
  const TargetFrameLowering &lowering = *target.getFrameLowering();
  uint64_t bytes = 0;
  if (!lowering.hasReservedCallFrame(function))
    bytes += alignTo(frame.getMaxCallFrameSize(), lowering.getStackAlign());
  if (target.getRegisterInfo()->hasStackRealignment(function))
    bytes += frame.getMaxAlign().value();
  return bytes;
}

bool Frames::handleDiagnostics(const DiagnosticInfo &info) {
  if (const auto *frame = dyn_cast<DiagnosticInfoStackSize>(&info)) {
    const MachineFunction &function =
        *code.getMachineFunction(frame->getFunction());
    sizes[&frame->getFunction()] =
        frame->getStackSize() + beyondFrame(function);
    if (function.getFrameInfo().hasVarSizedObjects())
      error = "the model allocates on the stack as it runs, so its stack has "
              "no bound";
  } else if (info.getSeverity() == DS_Error) {
    raw_string_ostream stream(error);
    DiagnosticPrinterRawOStream printer(stream);
    info.print(printer);
  }
  return true;
}

Expected<uint64_t> Frames::deepest(const Module &module) const {
  if (!error.empty())
    return createStringError(error);
  // What a call itself pushes.
  uint64_t link = module.getTargetTriple().isX86()
                      ? module.getDataLayout().getPointerSize()
                      : 0;
  DenseMap<const Function *, uint64_t> depths;
  uint64_t most = 0;
  for (size_t round = 0; round <= module.size(); ++round) {
    bool grew = false;
    for (const Function &function : module) {
      uint64_t callees = 0;
      for (const Instruction &instruction : instructions(function))
        if (const auto *call = dyn_cast<CallBase>(&instruction))
          callees = std::max(callees, depths.lookup(call->getCalledFunction()));
      // LLVM cannot see the frame of a kernel that is written in assembly.
      uint64_t stated =
          function.getFnAttributeAsParsedInteger("cbm-stack-bytes");
      uint64_t depth = link + sizes.lookup(&function) + stated + callees;
      grew |= std::exchange(depths[&function], depth) != depth;
      most = std::max(most, depth);
    }
    if (!grew)
      return most;
  }
  return createStringError("the model recurses, so its stack has no bound");
}
