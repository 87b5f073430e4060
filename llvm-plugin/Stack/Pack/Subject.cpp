//===- Subject.cpp - A function, and the ways to pack it ------------------===//

#include "Subject.h"

#include "Trial/Estimate.h"

#include "llvm/Analysis/ValueTracking.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// As an annotation in C, or as an attribute in IR.
constexpr StringLiteral skipMark = "cbm-skip";

SmallPtrSet<const Value *, 4> annotatedToSkip(const Module &module) {
  SmallPtrSet<const Value *, 4> marked;
  const GlobalVariable *table =
      module.getNamedGlobal("llvm.global.annotations");
  if (!table || !table->hasInitializer())
    return marked;
  for (const Value *entry : table->getInitializer()->operand_values()) {
    const auto *fields = dyn_cast<ConstantStruct>(entry);
    StringRef text;
    if (fields && fields->getNumOperands() >= 2 &&
        getConstantStringInfo(fields->getOperand(1), text) && text == skipMark)
      marked.insert(fields->getOperand(0)->stripPointerCasts());
  }
  return marked;
}

} // namespace

size_t Subject::best(Risk risk) const {
  size_t best = 0;
  for (auto [index, candidate] : enumerate(candidates))
    if (candidate.risk <= risk && candidate.rank() < candidates[best].rank())
      best = index;
  return best;
}

Choice Subject::choice() const {
  const Candidate &taken = candidates[chosen];
  Choice choice;
  choice.exemption = exemption;
  choice.recipe = taken.recipe;
  choice.sharing = taken.sharing;
  if (usual)
    choice.before = usual->size;
  choice.after = taken.size;
  choice.refusedBefore = usual && usual->refused;
  choice.refusedAfter = taken.refused;
  choice.rescues = chosen != modest && taken.risk > Risk::Offsets;
  return choice;
}

std::vector<Subject> findSubjects(Module &module, const Options &options,
                                  ArrayRef<uint64_t> guesses) {
  std::vector<Subject> subjects(module.size());
  auto marked = annotatedToSkip(module);
  for (auto [index, function, subject] : enumerate(module, subjects)) {
    subject.function = &function;
    if (function.isDeclarationForLinker())
      continue;
    if (marked.contains(&function) || function.hasFnAttribute(skipMark))
      subject.exemption = "it is marked cbm-skip";
    else if (is_contained(options.skipped, function.getName()))
      subject.exemption = "-cbm-skip names it";
    subject.compilable = !errorToBool(checkCompilable(function));
    if (subject.compilable)
      subject.candidates[0].size.bytes =
          guesses.empty() ? estimateFrame(function) : guesses[index];
  }
  return subjects;
}

} // namespace cbm::stack
