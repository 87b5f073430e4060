//===- Opcodes.h - What the BPF back end's instructions do ------*- C++ -*-===//
//
// LLVM installs no header with a target's opcodes, so they are known by name.
// An instruction that is not named here may do anything with an address.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_SLOTS_OPCODES_H
#define CBM_STACK_SLOTS_OPCODES_H

#include "llvm/ADT/StringSwitch.h"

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
};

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
  if (kind != Opcode::Unknown)
    return {kind};

  // As in LDD, LDW32, LDBSX and STH_imm.
  if (name.size() < 3 || (!name.starts_with("LD") && !name.starts_with("ST")))
    return {};
  size_t width = llvm::StringRef("BHWD").find(name[2]);
  llvm::StringRef rest = name.drop_front(3);
  if (width == llvm::StringRef::npos ||
      !(rest.empty() || rest == "32" || rest == "SX" || rest == "_imm"))
    return {};
  return {name[0] == 'L' ? Opcode::Load : Opcode::Store, 1u << width};
}

/// Whether a jump that compares a helper's result with `bound` is taken just
/// when the helper failed, or just when it succeeded. An error is negative, and
/// nothing positive is returned.
inline std::optional<bool> jumpsOnFailure(llvm::StringRef name, int64_t bound) {
  name.consume_back("_32");
  if (bound == 0 && (name == "JNE_ri" || name == "JSLT_ri"))
    return true;
  if ((bound == 0 && name == "JEQ_ri") || (bound == -1 && name == "JSGT_ri"))
    return false;
  return std::nullopt;
}

} // namespace cbm::stack

#endif // CBM_STACK_SLOTS_OPCODES_H
