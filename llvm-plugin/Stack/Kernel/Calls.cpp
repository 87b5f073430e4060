//===- Calls.cpp - Which function a call names ----------------------------===//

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

void forEachFunction(const Instruction &inst,
                     function_ref<void(const Function &, bool called)> visit) {
  const auto *call = dyn_cast<CallBase>(&inst);
  for (const Use &operand : inst.operands())
    if (isa<GlobalValue>(operand))
      if (const auto *function =
              dyn_cast<Function>(operand->stripPointerCastsAndAliases()))
        if (!function->isDeclarationForLinker())
          visit(*function, call && call->isCallee(&operand));
}

} // namespace cbm::stack
