//===- Backend.h - Asks the code generator what a frame costs ---*- C++ -*-===//
//
// A frame is the variables plus the registers that are spilled, and moving
// variables changes what is spilled. Only the back end knows the sum.
//
//===----------------------------------------------------------------------===//

#ifndef CBM_STACK_BACKEND_H
#define CBM_STACK_BACKEND_H

#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/IR/Module.h"
#include "llvm/Support/CodeGen.h"
#include "llvm/Support/Error.h"

#include <map>

namespace cbm::stack {

/// What the back end made of one function.
struct Frame {
  uint64_t bytes = 0;
  uint64_t instructions = 0;
  /// It refused the frame as too large.
  bool overflows = false;
  /// Its other refusals.
  unsigned errors = 0;
};

/// Compiles copies of a module, in a context of their own, so that neither
/// their diagnostics nor their remarks reach the user.
class Backend {
public:
  Backend(const llvm::Module &module, llvm::CodeGenOptLevel level);

  /// Lets `edit` change a fresh copy, and then measures each function that
  /// still has a body. The keys are positions in the module.
  llvm::Expected<std::map<size_t, Frame>>
  measure(llvm::function_ref<void(llvm::Module &)> edit);

private:
  llvm::SmallVector<char, 0> bitcode;
  llvm::CodeGenOptLevel level;
};

} // namespace cbm::stack

#endif // CBM_STACK_BACKEND_H
