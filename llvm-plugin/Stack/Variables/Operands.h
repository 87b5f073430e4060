//===- Operands.h - What one instruction does with a pointer ----*- C++ -*-===//

#ifndef CBM_STACK_VARIABLES_OPERANDS_H
#define CBM_STACK_VARIABLES_OPERANDS_H

#include "Variables.h"

namespace cbm::stack {

/// What an instruction does with one pointer operand.
struct Touch {
  enum class Extent {
    /// It only computes another pointer.
    Nothing,
    /// `size` bytes from the pointer.
    Sized,
    /// From the pointer to the end of the variable.
    Rest,
    /// Any byte of the variable.
    Whole,
  };

  Extent extent = Extent::Whole;
  /// With `Rest`, the least that is touched.
  uint64_t size = 0;
  /// The alignment that the instruction claims, if it claims one.
  llvm::MaybeAlign align;
  Traits traits;
  /// As in `Access`.
  bool overwrites = false;
  llvm::BasicBlock *failure = nullptr;
  /// Its result may point into the same variable.
  bool derives = false;
};

/// What code that is out of sight may do.
constexpr Traits unseen = {Hold::Scope, true, true, true, Reach::anywhere()};

/// What a helper does with a dynptr.
constexpr Traits dynptrUse = {Hold::Function, true, true, true, {0, 16}};

Touch classify(const llvm::Use &pointer, const Parameters &parameters);

} // namespace cbm::stack

#endif // CBM_STACK_VARIABLES_OPERANDS_H
