//===- OpenLoops.cpp - Where dead slots are compared too ------------------===//

#include "OpenLoops.h"

#include "Calls.h"
#include "Helpers.h"

#include "llvm/ADT/SCCIterator.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/IR/CFG.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/InstIterator.h"

using namespace llvm;

namespace cbm::stack {
namespace {

using Functions = SetVector<const Function *>;
using Edges = DenseMap<const Function *, SmallVector<const Function *, 4>>;

void addReachable(Functions &functions, const Edges &edges) {
  for (size_t next = 0; next < functions.size(); ++next)
    functions.insert_range(edges.lookup(functions[next]));
}

/// Whether the instruction turns an open loop in its own function.
bool turnsOpenLoop(const Instruction &inst) {
  const auto *call = dyn_cast<CallBase>(&inst);
  const Function *callee = call ? call->getCalledFunction() : nullptr;
  // `may_goto` is mostly an `asm goto`, but its loop may lie wholly in the
  // assembly. It is written by name, or in raw bytes.
  if (call && call->isInlineAsm()) {
    StringRef code = cast<InlineAsm>(call->getCalledOperand())->getAsmString();
    return isa<CallBrInst>(inst) || code.contains("may_goto") ||
           code.contains_insensitive("0xe5");
  }
  return callee && isIteratorFunction(*callee);
}

/// Whether `call` is to a function that will be linked in from another object.
/// If that makes it hidden, libbpf has it verified as a part of its caller.
bool callsOtherObject(const CallBase &call) {
  const Function *callee = call.getCalledFunction();
  return callee && callee->isDeclarationForLinker() && !callee->isIntrinsic() &&
         callee->getSection() != ".ksyms";
}

/// The reverse: whether it is verified as a part of callers that we cannot see.
bool servesOtherObjects(const Function &function) {
  return !function.isDeclarationForLinker() && function.hasHiddenVisibility() &&
         (!function.hasSection() || function.getSection() == ".text");
}

/// Whether an open loop may run during the instruction, given the functions
/// during which one may.
bool holdsOpenLoop(const Instruction &inst, const Functions &holders) {
  const auto *call = dyn_cast<CallBase>(&inst);
  std::optional<uint64_t> helper = call ? helperOf(*call) : std::nullopt;
  bool holds = turnsOpenLoop(inst) || (helper && callsBack(*helper)) ||
               (call && callsOtherObject(*call));
  forEachFunction(inst, [&](const Function &function, bool called) {
    holds |= !called || holders.contains(&function);
  });
  return holds;
}

bool loopsAroundOpenLoop(const Function &function, const Functions &holders) {
  for (auto cycle = scc_begin(&function); !cycle.isAtEnd(); ++cycle)
    if (cycle.hasCycle())
      for (const BasicBlock *block : *cycle)
        for (const Instruction &inst : *block)
          if (holdsOpenLoop(inst, holders))
            return true;
  return false;
}

} // namespace

DenseSet<const Function *> functionsInOpenLoops(const Module &module) {
  Functions inside, holders;
  Edges callees, callers;
  for (const Function &function : module)
    if (servesOtherObjects(function))
      inside.insert(&function);
  for (const Function &function : module)
    for (const Instruction &inst : instructions(function)) {
      if (turnsOpenLoop(inst))
        inside.insert(&function);
      if (holdsOpenLoop(inst, holders))
        holders.insert(&function);
      forEachFunction(inst, [&](const Function &callee, bool called) {
        callees[&function].push_back(&callee);
        callers[&callee].push_back(&function);
        if (!called)
          inside.insert(&callee);
      });
    }
  addReachable(holders, callers);
  for (const Function *holder : holders)
    if (loopsAroundOpenLoop(*holder, holders))
      inside.insert(holder);
  addReachable(inside, callees);
  return {inside.begin(), inside.end()};
}

} // namespace cbm::stack
