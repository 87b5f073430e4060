//===- Calls.cpp - Which function of the kernel a call names --------------===//

#include "Calls.h"

#include "llvm/IR/Constants.h"

using namespace llvm;

namespace cbm::stack {

std::optional<uint64_t> helperOf(const CallBase &call) {
  const auto *cast = dyn_cast<ConstantExpr>(call.getCalledOperand());
  if (cast && cast->getOpcode() == Instruction::IntToPtr)
    if (const auto *number = dyn_cast<ConstantInt>(cast->getOperand(0)))
      return number->getLimitedValue();
  return std::nullopt;
}

bool isIteratorFunction(const Function &function) {
  StringRef name = function.getName();
  return function.isDeclaration() && name.starts_with("bpf_iter_") &&
         (name.ends_with("_new") || name.ends_with("_next") ||
          name.ends_with("_destroy"));
}

} // namespace cbm::stack
