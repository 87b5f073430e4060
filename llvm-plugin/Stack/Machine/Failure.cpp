//===- Failure.cpp - Where control goes when a helper fails ---------------===//

#include "Failure.h"

#include <bitset>

using namespace llvm;

namespace cbm::stack {
namespace {

/// Whether a jump that compares a helper's result with `bound` is taken just
/// when the helper failed, or just when it succeeded. An error is negative, and
/// nothing positive is returned.
std::optional<bool> jumpsOnFailure(StringRef name, int64_t bound) {
  name.consume_back("_32");
  if (bound == 0 && (name == "JNE_ri" || name == "JSLT_ri"))
    return true;
  if ((bound == 0 && name == "JEQ_ri") || (bound == -1 && name == "JSGT_ri"))
    return false;
  return std::nullopt;
}

std::optional<uint32_t> failureAt(const Code &code,
                                  const MachineInstr &branch) {
  const MachineBasicBlock &block = *branch.getParent();
  if (!branch.getOperand(1).isImm() || block.succ_size() != 2)
    return std::nullopt;
  std::optional<bool> taken =
      jumpsOnFailure(code.nameOf(branch), branch.getOperand(1).getImm());
  for (MachineBasicBlock *successor : block.successors())
    if (taken == (successor == branch.getOperand(2).getMBB()))
      return code.idOf(successor);
  return std::nullopt;
}

} // namespace

std::optional<uint32_t> failureOf(const Code &code, const MachineInstr &call) {
  const MachineBasicBlock &block = *call.getParent();
  std::bitset<registers> status = 1;
  for (const MachineInstr &inst :
       make_range(std::next(call.getIterator()), block.instr_end())) {
    if (inst.isMetaInstruction() ||
        code.nameOf(inst).starts_with("ADJCALLSTACK"))
      continue;
    if (inst.isConditionalBranch())
      return status[code.numberOf(inst.getOperand(0))] ? failureAt(code, inst)
                                                       : std::nullopt;
    Opcode::Kind kind = code.opcodeOf(inst).kind;
    bool spill =
        (kind == Opcode::Load || kind == Opcode::Store) && code.spillOf(inst);
    if (kind == Opcode::Unknown || (kind == Opcode::Load && !spill))
      break;
    if (kind != Opcode::Store)
      status[code.numberOf(inst.getOperand(0))] =
          inst.isCopy() && status[code.numberOf(inst.getOperand(1))] &&
          code.isWide(inst.getOperand(0));
  }
  return std::nullopt;
}

} // namespace cbm::stack
