//===- Code.h - A function's machine code, ready to be walked ---*- C++ -*-===//

#ifndef CBM_STACK_MACHINE_CODE_H
#define CBM_STACK_MACHINE_CODE_H

#include "Opcodes.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/MachineFunction.h"
#include "llvm/CodeGen/TargetInstrInfo.h"

namespace cbm::stack {

/// A register's encoding is its number, whichever of its halves is named.
constexpr unsigned registers = 12, framePointer = 10;

/// A *place* holds a value: the registers by number, then the spill slots.
class Code {
public:
  explicit Code(llvm::MachineFunction &function)
      : function(function), frame(function.getFrameInfo()),
        instructions(*function.getSubtarget().getInstrInfo()),
        registerInfo(*function.getSubtarget().getRegisterInfo()) {
    for (llvm::MachineBasicBlock *block :
         llvm::ReversePostOrderTraversal<llvm::MachineFunction *>(&function)) {
      blockIds[block] = blocks.size();
      blocks.push_back(block);
    }
    for (int index = 0; index < frame.getObjectIndexEnd(); ++index)
      if (!frame.isDeadObjectIndex(index) &&
          frame.isSpillSlotObjectIndex(index))
        spills.try_emplace(index, places());
  }

  uint32_t idOf(const llvm::MachineBasicBlock *block) const {
    return blockIds.at(block);
  }

  llvm::StringRef nameOf(const llvm::MachineInstr &inst) const {
    return instructions.getName(inst.getOpcode());
  }

  Opcode opcodeOf(const llvm::MachineInstr &inst) const {
    auto [known, first] = opcodes.try_emplace(inst.getOpcode());
    if (first)
      known->second = opcodeNamed(nameOf(inst));
    return known->second;
  }

  unsigned numberOf(const llvm::MachineOperand &operand) const {
    return registerInfo.getEncodingValue(operand.getReg());
  }

  bool isWide(const llvm::MachineOperand &operand) const {
    return registerInfo.getName(operand.getReg())[0] == 'R';
  }

  unsigned places() const { return registers + spills.size(); }

  /// The place that a load or a store names, if it names a spill slot.
  std::optional<unsigned> spillOf(const llvm::MachineInstr &inst) const {
    const llvm::MachineOperand &base = inst.getOperand(1);
    auto spill = base.isFI() ? spills.find(base.getIndex()) : spills.end();
    return spill == spills.end() ? std::nullopt : std::optional(spill->second);
  }

  /// An empty `asm` leaves each register as it is, whatever it claims.
  static bool isIdle(const llvm::MachineInstr &inst) {
    return inst.isMetaInstruction() ||
           (inst.isInlineAsm() &&
            llvm::StringRef(inst.getOperand(0).getSymbolName()).trim().empty());
  }

  /// Resets each place that an instruction defines or clobbers.
  template <typename Held>
  void clobber(const llvm::MachineInstr &inst, std::vector<Held> &held) const {
    for (const llvm::MachineOperand &operand : inst.operands())
      if (operand.isRegMask()) {
        for (unsigned reg = 1; reg < registerInfo.getNumRegs(); ++reg)
          if (operand.clobbersPhysReg(reg))
            held[registerInfo.getEncodingValue(reg)] = {};
      } else if (operand.isReg() && operand.isDef() && operand.getReg()) {
        held[numberOf(operand)] = {};
      }
  }

  llvm::MachineFunction &function;
  const llvm::MachineFrameInfo &frame;
  /// Those that can run, in reverse post-order.
  std::vector<llvm::MachineBasicBlock *> blocks;

private:
  const llvm::TargetInstrInfo &instructions;
  const llvm::TargetRegisterInfo &registerInfo;
  llvm::DenseMap<const llvm::MachineBasicBlock *, uint32_t> blockIds;
  llvm::DenseMap<int, unsigned> spills;
  mutable llvm::DenseMap<unsigned, Opcode> opcodes;
};

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_CODE_H
