//===- StandIns.cpp - Gives machine code the offsets of a plan ------------===//

#include "StandIns.h"

#include "Support/Private.h"

#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/MachineFunction.h"

using namespace llvm;

namespace cbm::stack {

/// It can only be raised otherwise.
struct FramesAlignment {
  using Member = Align MachineFrameInfo::*;
  friend Member memberOf(FramesAlignment);
};
template struct Expose<FramesAlignment, &MachineFrameInfo::MaxAlignment>;

namespace {

/// A stand-in is the usual offset plus a multiple of this. It is then no offset
/// that the back end refuses, and has the same hash as the usual one, by which
/// the back end orders the blocks that it merges.
constexpr int64_t standInStep = 1 << 29;

void forEachImmediate(MachineFunction &function,
                      function_ref<void(MachineOperand &)> visit) {
  for (MachineBasicBlock &block : function)
    for (MachineInstr &inst : block)
      if (!inst.isDebugInstr())
        for (MachineOperand &operand : inst.operands())
          if (operand.isImm() && isInt<32>(operand.getImm()))
            visit(operand);
}

/// For each object that moves in one piece, a new one at its new place.
std::vector<std::optional<int>> moveObjects(MachineFrameInfo &frame,
                                            const FrameUse &use,
                                            const SlotPlan &plan) {
  std::vector<std::optional<int>> moved(use.objects.size());
  for (auto [index, object] : enumerate(use.objects)) {
    if (!object.size())
      continue;
    frame.RemoveStackObject(index);
    // Its first bytes, if unused, may now be below the frame.
    std::optional<int64_t> shift = plan.shiftOf(object);
    if (shift &&
        int64_t(use.top - object.begin - *shift) <= int64_t(plan.bytes))
      moved[index] = frame.CreateFixedObject(
          object.size(), object.begin + *shift - use.top, false);
  }
  return moved;
}

void moveDebugInfo(MachineFunction &function,
                   ArrayRef<std::optional<int>> moved) {
  erase_if(function.getVariableDbgInfo(),
           [&](const MachineFunction::VariableDbgInfo &variable) {
             return variable.inStackSlot() &&
                    (size_t(variable.getStackSlot()) >= moved.size() ||
                     !moved[variable.getStackSlot()]);
           });
  for (auto &variable : function.getInStackSlotVariableDbgInfo())
    variable.updateStackSlot(*moved[variable.getStackSlot()]);
  for (MachineBasicBlock &block : function)
    for (MachineInstr &inst : block)
      if (inst.isDebugValue())
        for (MachineOperand &operand : inst.debug_operands()) {
          if (!operand.isFI())
            continue;
          if (std::optional<int> index = moved[operand.getIndex()])
            operand.setIndex(*index);
          else
            operand.ChangeToRegister(0, false, false, false, false, false,
                                     /*isDebug=*/true);
        }
}

} // namespace

Error StandIns::insert(MachineFunction &function, const FrameUse &use,
                       const SlotPlan &plan) {
  DenseSet<int64_t> taken;
  forEachImmediate(function, [&](MachineOperand &operand) {
    taken.insert(operand.getImm());
  });
  // The end of one object is the start of the next, and they may move apart.
  DenseMap<int64_t, int64_t> chosen;
  std::vector<int64_t> standIns;
  for (const Anchor &anchor : use.anchors) {
    int64_t usual = anchor.address - use.top;
    int64_t real = usual + *plan.shiftOf(anchor.bytes);
    int64_t standIn = usual + standInStep;
    while (taken.contains(standIn) ||
           chosen.try_emplace(standIn, real).first->second != real)
      standIn += standInStep;
    if (!isInt<32>(standIn) || !isInt<16>(real))
      return createStringError("an address in it has no new offset");
    standIns.push_back(standIn);
  }

  MachineFrameInfo &frame = function.getFrameInfo();
  moveDebugInfo(function, moveObjects(frame, use, plan));
  // A host's triple aligns arrays to 16. That means nothing to BPF, but the
  // back end would round the size that it states.
  frame.*memberOf(FramesAlignment()) = Align(slotBytes);
  if (plan.bytes)
    frame.CreateFixedObject(plan.bytes, -int64_t(plan.bytes), false);
  DenseMap<int64_t, int> objects;
  for (auto [anchor, standIn] : zip(use.anchors, standIns)) {
    auto [object, first] = objects.try_emplace(standIn);
    if (first)
      object->second = frame.CreateFixedObject(1, standIn, false);
    anchor.operand->setIndex(object->second);
    MachineInstr &inst = *anchor.operand->getParent();
    if (unsigned next = anchor.operand->getOperandNo() + 1;
        next < inst.getNumExplicitOperands())
      inst.getOperand(next).setImm(0);
  }
  offsets = std::move(chosen);
  return Error::success();
}

void StandIns::replace(MachineFunction &function) {
  if (offsets.empty())
    return;
  forEachImmediate(function, [&](MachineOperand &operand) {
    operand.setImm(offsets.lookup_or(operand.getImm(), operand.getImm()));
  });
  offsets.clear();
}

} // namespace cbm::stack
