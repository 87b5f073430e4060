//===- FrameUse.cpp - How machine code uses its frame ---------------------===//

#include "FrameUse.h"

#include "Accesses.h"

#include "llvm/CodeGen/TargetFrameLowering.h"

using namespace llvm;

namespace cbm::stack {
namespace {

Error findAnchors(const Code &code, MachineInstr &inst, FrameUse &use) {
  if (inst.getOpcode() == TargetOpcode::INLINEASM_BR &&
      any_of(make_range(std::next(inst.getIterator()),
                        inst.getParent()->instr_end()),
             [](const MachineInstr &later) {
               return !later.isTerminator() && !later.isMetaInstruction();
             }))
    return createStringError("its assembly jumps from the middle of a block");
  for (MachineOperand &operand : inst.operands()) {
    if (operand.isReg() && operand.getReg() &&
        code.numberOf(operand) == framePointer)
      return createStringError("it uses the frame pointer itself");
    if (!operand.isFI())
      continue;
    unsigned next = operand.getOperandNo() + 1;
    bool hasOffset =
        next < inst.getNumExplicitOperands() && inst.getOperand(next).isImm();
    if (inst.isInlineAsm() ||
        hasOffset == (code.opcodeOf(inst).kind == Opcode::Copy))
      return createStringError(
          "its assembly has a variable as a memory operand");
    int index = operand.getIndex();
    Range object = use.objects[index];
    if (!object.size())
      return createStringError("it has a variable with no place");
    int64_t address =
        object.begin + (hasOffset ? inst.getOperand(next).getImm() : 0);
    uint64_t at = std::clamp<int64_t>(address, object.begin, object.end - 1);
    use.anchors.push_back(
        {&operand,
         index,
         address,
         {at, at + 1},
         std::min(code.frame.getObjectAlign(index), Align(slotBytes))});
  }
  return Error::success();
}

} // namespace

Hints::Hints(Function &function, const Parameters &parameters,
             const DenseSet<const Function *> &inOpenLoops)
    : inOpenLoop(inOpenLoops.contains(&function)),
      widens(!inOpenLoops.empty()) {
  if (Error error = readVariables(function, parameters).takeError())
    objection = toString(std::move(error));
}

bool FrameUse::isRefused(uint64_t limit) const {
  return any_of(anchors, [&](const Anchor &anchor) {
    return int64_t(top) - anchor.address >= int64_t(limit);
  });
}

FrameSize sizeOf(const MachineFunction &function) {
  const MachineFrameInfo &frame = function.getFrameInfo();
  // The saves are the only spill slots with fixed places.
  std::optional<Range> depths;
  for (int index = frame.getObjectIndexBegin(); index < 0; ++index)
    if (frame.isSpillSlotObjectIndex(index)) {
      uint64_t depth = -frame.getObjectOffset(index);
      Range save = {depth - frame.getObjectSize(index), depth};
      depths = save.hull(depths.value_or(save));
    }
  if (!depths)
    return {frame.getStackSize(), 0};
  return {depths->begin, depths->size()};
}

FrameUse layOutAsUsual(const MachineFunction &function) {
  const MachineFrameInfo &frame = function.getFrameInfo();
  const TargetFrameLowering &lowering =
      *function.getSubtarget().getFrameLowering();
  FrameUse use;
  Align align =
      std::max(frame.getMaxAlign(), frame.adjustsStack()
                                        ? lowering.getStackAlign()
                                        : lowering.getTransientStackAlign());
  // Each object goes below the one before it.
  uint64_t depth = 0;
  std::vector<uint64_t> depths(frame.getObjectIndexEnd());
  for (auto [index, objectDepth] : enumerate(depths))
    if (!frame.isDeadObjectIndex(index))
      objectDepth = depth = alignTo(depth + frame.getObjectSize(index),
                                    frame.getObjectAlign(index));
  use.bytes = alignTo(depth, align);
  use.suspectFrom = use.fixedFrom = use.top = alignTo(depth, slotBytes);
  for (auto [index, objectDepth] : enumerate(depths)) {
    uint64_t begin = use.top - objectDepth;
    use.objects.push_back(
        {begin, begin + (objectDepth ? frame.getObjectSize(index) : 0)});
  }
  return use;
}

Expected<FrameUse> readFrame(MachineFunction &function, const Hints &hints,
                             const Parameters &parameters) {
  const MachineFrameInfo &frame = function.getFrameInfo();
  if (!hints.objection.empty())
    return createStringError(hints.objection);
  if (frame.getNumFixedObjects() || frame.hasVarSizedObjects() ||
      frame.hasStackProtectorIndex())
    return createStringError("the back end fixes a part of it");
  FrameUse use = layOutAsUsual(function);
  if (use.bytes > addressableBytes)
    return createStringError("no instruction can address all of it");
  use.inOpenLoop = hints.inOpenLoop;
  Code code(function);
  for (MachineBasicBlock &block : function)
    for (MachineInstr &inst : block)
      if (!inst.isMetaInstruction())
        if (Error error = findAnchors(code, inst, use))
          return error;
  Expected<std::vector<Check>> checks = readAccesses(code, parameters, use);
  if (!checks)
    return checks.takeError();
  findOverreach(code, *checks, hints, use);
  return use;
}

} // namespace cbm::stack
