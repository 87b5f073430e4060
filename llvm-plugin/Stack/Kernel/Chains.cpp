//===- Chains.cpp - The kernel's limits on a chain of calls ---------------===//

#include "Chains.h"

#include "Calls.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/Support/Regex.h"

using namespace llvm;

namespace cbm::stack {
namespace {

constexpr uint64_t tailCallHelper = 12, timerSetCallbackHelper = 170;
constexpr uint64_t linuxStackBytes = 512;

/// libbpf's `bpf_tail_call_static` calls the helper from assembly.
bool isTailCall(const CallBase &call) {
  if (const auto *code = dyn_cast<InlineAsm>(call.getCalledOperand()))
    return code->getAsmString().contains("call") &&
           Regex("call[ \t]+(12|0xc)([^[:alnum:]]|$)")
               .match(code->getAsmString());
  return helperOf(call) == tailCallHelper;
}

/// Whether a callback that the call is given runs later, on another stack.
bool defersCallback(const CallBase &call) {
  const Function *callee = call.getCalledFunction();
  StringRef name = callee ? callee->getName() : "";
  return helperOf(call) == timerSetCallbackHelper ||
         name.starts_with("bpf_wq_set_callback") ||
         name.starts_with("bpf_task_work_schedule");
}

/// Calls `visit` for each defined function that an instruction calls, or whose
/// address it takes.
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

} // namespace

/// The deepest chain from one function on.
struct Chains::Depth {
  /// None if it has no chain of the kind that is asked for.
  std::optional<uint64_t> bytes;
  std::optional<size_t> next;
};

Chains::Chains(const Module &module, const Options &options)
    : limit(options.limit), rounding(options.rounding), nodes(module.size()),
      orders(module.size()) {
  DenseMap<const Value *, size_t> positions;
  for (auto [index, function] : enumerate(module))
    if (!function.isDeclarationForLinker())
      positions[&function] = index;

  BitVector called(module.size()), deferred(module.size());
  for (auto [index, function] : enumerate(module)) {
    SmallSetVector<size_t, 4> callees;
    for (const Instruction &inst : instructions(function)) {
      const auto *call = dyn_cast<CallBase>(&inst);
      nodes[index].tailCalls |= call && isTailCall(*call);
      // As for the kernel, to take a function's address is to call it.
      forEachFunction(inst, [&](const Function &callee, bool direct) {
        bool later = call && !direct && defersCallback(*call);
        (later ? deferred : called).set(positions.at(&callee));
        if (!later)
          callees.insert(positions.at(&callee));
      });
    }
    nodes[index].callees = callees.takeVector();
  }
  for (auto [index, function] : enumerate(module))
    if (positions.contains(&function) && (!called[index] || deferred[index])) {
      roots.push_back(index);
      orders[index] = postOrder(index);
    }
}

std::vector<size_t> Chains::postOrder(size_t start) const {
  std::vector<size_t> order;
  BitVector seen(nodes.size());
  seen.set(start);
  SmallVector<std::pair<size_t, size_t>> path = {{start, 0}};
  while (!path.empty()) {
    auto &[function, visited] = path.back();
    if (visited == nodes[function].callees.size()) {
      order.push_back(path.pop_back_val().first);
    } else if (size_t next = nodes[function].callees[visited++]; !seen[next]) {
      seen.set(next);
      path.push_back({next, 0});
    }
  }
  return order;
}

uint64_t Chains::rounded(uint64_t frame) const {
  // The kernels that round to 32 count an empty frame too.
  return alignTo(std::max<uint64_t>(frame, rounding >= 32), rounding);
}

bool Chains::exceeds(uint64_t bytes, bool toTailCall) const {
  // A larger stack is that of another runtime, which has no such rule.
  if (toTailCall)
    return limit <= linuxStackBytes && bytes >= tailCallBytes;
  return bytes > limit;
}

/// A recursive call, which the verifier refuses anyway, finds no depth yet and
/// so does not count.
std::vector<Chains::Depth>
Chains::depths(size_t start, ArrayRef<uint64_t> frames, bool toTailCall) const {
  std::vector<Depth> depths(nodes.size());
  for (size_t function : orders[start]) {
    Depth deepest;
    uint64_t own = rounded(frames[function]);
    if (!toTailCall)
      deepest.bytes = own;
    else if (nodes[function].tailCalls)
      deepest.bytes = 0;
    for (size_t callee : nodes[function].callees)
      if (std::optional<uint64_t> below = depths[callee].bytes)
        if (own + *below > deepest.bytes)
          deepest = {own + *below, callee};
    depths[function] = deepest;
  }
  return depths;
}

BitVector Chains::strained(size_t start, ArrayRef<uint64_t> frames) const {
  std::vector<uint64_t> above(nodes.size());
  BitVector passed(nodes.size()), result(nodes.size());
  for (size_t function : reverse(orders[start])) {
    passed.set(function);
    for (size_t callee : nodes[function].callees)
      if (!passed[callee])
        above[callee] = std::max(above[callee],
                                 above[function] + rounded(frames[function]));
  }
  for (bool toTailCall : {false, true}) {
    std::vector<Depth> below = depths(start, frames, toTailCall);
    for (size_t function : orders[start])
      if (below[function].bytes > 0u &&
          exceeds(above[function] + *below[function].bytes, toTailCall))
        result.set(function);
  }
  return result;
}

std::optional<Overflow> Chains::overflow(size_t start,
                                         ArrayRef<uint64_t> frames) const {
  for (bool toTailCall : {false, true}) {
    std::vector<Depth> below = depths(start, frames, toTailCall);
    if (!below[start].bytes || !exceeds(*below[start].bytes, toTailCall))
      continue;
    Overflow overflow = {{}, *below[start].bytes, toTailCall};
    for (std::optional<size_t> at = start; at; at = below[*at].next)
      overflow.functions.push_back(*at);
    return overflow;
  }
  return std::nullopt;
}

DenseSet<const Function *> functionsInOpenLoops(const Module &module) {
  SetVector<const Function *> found;
  for (const Function &function : module)
    for (const Instruction &inst : instructions(function)) {
      const auto *call = dyn_cast<CallBase>(&inst);
      const Function *callee = call ? call->getCalledFunction() : nullptr;
      // `may_goto` is written as an `asm goto`, often in raw bytes.
      if (isa<CallBrInst>(inst) || (callee && isIteratorFunction(*callee)))
        found.insert(&function);
      forEachFunction(inst, [&](const Function &callback, bool direct) {
        if (!direct)
          found.insert(&callback);
      });
    }
  for (size_t next = 0; next < found.size(); ++next)
    for (const Instruction &inst : instructions(found[next]))
      forEachFunction(
          inst, [&](const Function &callee, bool) { found.insert(&callee); });
  return {found.begin(), found.end()};
}

} // namespace cbm::stack
