//===- OldCompiler.cpp - Stands in for an older llc -----------------------===//

#include "OldCompiler.h"

#include "llvm/Bitcode/BitcodeReader.h"
#include "llvm/IR/DebugInfoMetadata.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/Support/CommandLine.h"

using namespace llvm;

namespace cbm::stack {
namespace {

std::optional<unsigned> numberAfter(StringRef text, StringRef words) {
  unsigned number = 0;
  if (text.split(words).second.consumeInteger(10, number))
    return std::nullopt;
  return number;
}

void setUnlessGiven(StringRef name, StringRef value) {
  cl::Option *flag = cl::getRegisteredOptions().lookup(name);
  if (flag && !flag->getNumOccurrences())
    flag->addOccurrence(0, name, value);
}

/// An atomic operation used to fetch the old value just if that was used. Now
/// its ordering decides, and kernels before 5.12 know no fetching form.
void fetchOnlyIfUsed(AtomicRMWInst &atomic, StringRef cpu, StringRef features) {
  if (atomic.getOperation() == AtomicRMWInst::Xchg)
    return;
  atomic.setOrdering(atomic.use_empty()
                         ? AtomicOrdering::Monotonic
                         : AtomicOrdering::SequentiallyConsistent);
  // Before v3 the back end now refuses to fetch and add, yet that is how it
  // fetches and subtracts.
  if (!atomic.use_empty() && atomic.getOperation() == AtomicRMWInst::Add &&
      is_contained({"generic", "v1", "v2"}, cpu) &&
      (atomic.getType()->isIntegerTy(64) || features.contains("+alu32"))) {
    atomic.setOperation(AtomicRMWInst::Sub);
    atomic.setOperand(1,
                      IRBuilder<>(&atomic).CreateNeg(atomic.getValOperand()));
  }
}

} // namespace

std::optional<unsigned> versionIn(StringRef text) {
  return numberAfter(text, "clang version ");
}

std::optional<unsigned> producerOf(const Module &module,
                                   MemoryBufferRef input) {
  std::string text =
      expectedToOptional(getBitcodeProducerString(input)).value_or("");
  if (const NamedMDNode *names = module.getNamedMetadata("llvm.ident"))
    for (const MDNode *name : names->operands())
      for (const Metadata *operand : name->operands())
        if (const auto *string = dyn_cast_or_null<MDString>(operand))
          text += " " + string->getString().str();
  for (const DICompileUnit *unit : module.debug_compile_units())
    text += " " + unit->getProducer().str();
  std::optional<unsigned> clang = versionIn(text);
  return clang ? clang : numberAfter(text, "LLVM");
}

std::string imitate(unsigned version, Module &module, StringRef cpu,
                    StringRef features) {
  // Jump tables and `__bpf_trap` each need a recent kernel and libbpf.
  if (version < 22)
    setUnlessGiven("bpf-min-jump-table-entries", "4294967295");
  if (version < 21)
    setUnlessGiven("bpf-disable-trap-unreachable", "true");
  if (version >= 20)
    return cpu.str();
  // Code that was tuned for v1 may not load as v3.
  if (cpu.empty())
    cpu = "v1";
  for (Function &function : module)
    for (Instruction &inst : instructions(function))
      if (auto *atomic = dyn_cast<AtomicRMWInst>(&inst))
        fetchOnlyIfUsed(*atomic, cpu, features);
  return cpu.str();
}

} // namespace cbm::stack
