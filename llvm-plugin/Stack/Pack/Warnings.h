//===- Warnings.h - Decides what to warn of ---------------------*- C++ -*-===//

#ifndef CBM_STACK_PACK_WARNINGS_H
#define CBM_STACK_PACK_WARNINGS_H

#include "Choice.h"

namespace cbm::stack {

/// The choices for a module's functions, by position.
struct Outcome {
  llvm::ArrayRef<llvm::Function *> functions;
  llvm::ArrayRef<Choice> choices;
  const Chains &chains;
  const Options &options;

  /// Whether no frame and no chain passes a limit.
  bool fits() const;
  /// `layoutOf` gives a function's variables, or null.
  void
  warnOfOverflows(llvm::function_ref<const Layout *(size_t)> layoutOf) const;
  /// Of each one that could harm a program that compiles without cbm.
  void warnOfRescues() const;
  void remarkOnStrictChains() const;
};

} // namespace cbm::stack

#endif // CBM_STACK_PACK_WARNINGS_H
