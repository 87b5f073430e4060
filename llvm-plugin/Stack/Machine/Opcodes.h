//===- Opcodes.h - What the BPF back end's instructions do ------*- C++ -*-===//
//
// LLVM installs no header with a target's opcodes, so they are known by name.
// An instruction that is not named here may do anything with an address.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_MACHINE_OPCODES_H
#define CBM_STACK_MACHINE_OPCODES_H

#include "llvm/ADT/StringSwitch.h"
#include "llvm/IR/InstrTypes.h"

namespace cbm::stack {

struct Opcode {
  enum Kind {
    Unknown,
    /// Operand 0 becomes operand 1.
    Copy,
    /// Operand 0 becomes operand 2, with zeros above it.
    Widen,
    /// Operand 0 becomes operand 1 plus the constant in operand 2.
    Offset,
    /// Adds or subtracts its operands.
    Sum,
    /// Any other arithmetic.
    Bits,
    /// Moves `size` bytes between operand 0 and the address that is operand 1
    /// plus the constant in operand 2.
    Load,
    Store,
  };

  Kind kind = Unknown;
  unsigned size = 0;
  bool extendsSign = false;
  /// What it makes of operands 1 and 2, if the verifier follows that.
  std::optional<llvm::Instruction::BinaryOps> operation = std::nullopt;
  /// It jumps to operand 2 if this holds of operands 0 and 1.
  std::optional<llvm::CmpInst::Predicate> predicate = std::nullopt;
};

inline std::optional<llvm::Instruction::BinaryOps>
operationNamed(llvm::StringRef stem) {
  using llvm::Instruction;
  return llvm::StringSwitch<std::optional<Instruction::BinaryOps>>(stem)
      .Case("ADD", Instruction::Add)
      .Case("SUB", Instruction::Sub)
      .Case("MUL", Instruction::Mul)
      .Case("AND", Instruction::And)
      .Case("OR", Instruction::Or)
      .Case("XOR", Instruction::Xor)
      .Case("SLL", Instruction::Shl)
      .Case("SRL", Instruction::LShr)
      .Case("SRA", Instruction::AShr)
      .Default(std::nullopt);
}

inline std::optional<llvm::CmpInst::Predicate>
predicateNamed(llvm::StringRef stem) {
  using llvm::CmpInst;
  return llvm::StringSwitch<std::optional<CmpInst::Predicate>>(stem)
      .Case("JEQ", CmpInst::ICMP_EQ)
      .Case("JNE", CmpInst::ICMP_NE)
      .Case("JUGT", CmpInst::ICMP_UGT)
      .Case("JUGE", CmpInst::ICMP_UGE)
      .Case("JULT", CmpInst::ICMP_ULT)
      .Case("JULE", CmpInst::ICMP_ULE)
      .Case("JSGT", CmpInst::ICMP_SGT)
      .Case("JSGE", CmpInst::ICMP_SGE)
      .Case("JSLT", CmpInst::ICMP_SLT)
      .Case("JSLE", CmpInst::ICMP_SLE)
      .Default(std::nullopt);
}

inline Opcode opcodeNamed(llvm::StringRef name) {
  llvm::StringRef stem = name.split('_').first;
  Opcode::Kind kind =
      llvm::StringSwitch<Opcode::Kind>(name)
          .Cases({"COPY", "MOV_rr", "MOV_rr_32", "MOV_32_64"}, Opcode::Copy)
          .Cases({"MOV_ri", "MOV_ri_32", "LD_imm64"}, Opcode::Copy)
          .Case("SUBREG_TO_REG", Opcode::Widen)
          .Cases({"FI_ri", "ADD_ri"}, Opcode::Offset)
          .Default(llvm::StringSwitch<Opcode::Kind>(stem)
                       .Cases({"ADD", "SUB"}, Opcode::Sum)
                       .Cases({"OR", "AND", "XOR", "SLL", "SRL", "SRA"},
                              Opcode::Bits)
                       .Default(Opcode::Unknown));
  Opcode opcode = {kind, 0, false, operationNamed(stem), predicateNamed(stem)};
  if (kind != Opcode::Unknown || opcode.operation || opcode.predicate)
    return opcode;

  // As in LDD, LDW32, LDBSX and STH_imm.
  if (name.size() < 3 || (!name.starts_with("LD") && !name.starts_with("ST")))
    return {};
  size_t width = llvm::StringRef("BHWD").find(name[2]);
  llvm::StringRef rest = name.drop_front(3);
  if (width == llvm::StringRef::npos ||
      !(rest.empty() || rest == "32" || rest == "SX" || rest == "_imm"))
    return {};
  return {name[0] == 'L' ? Opcode::Load : Opcode::Store, 1u << width,
          rest == "SX"};
}

} // namespace cbm::stack

#endif // CBM_STACK_MACHINE_OPCODES_H
