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

/// Whether `bpf_enable_priv_stack` accepts the type that loaders give the
/// programs of a section, as in Linux 6.18.44. It once took most tracing types,
/// but lost those that can be preempted, so no build can count on them. A
/// `struct_ops` program has a private stack only if its subsystem asks for one,
/// which the object does not show.
bool mayHavePrivateStacks(StringRef section) {
  // A question mark tells libbpf not to load the program unasked.
  section.consume_front("?");
  return is_contained(
      {"perf_event", "kprobe.multi", "kretprobe.multi", "kprobe.session"},
      section.split('/').first);
}

} // namespace

/// The deepest chain from one function on.
struct Chains::Depth {
  /// None if it has no chain of the kind that is asked for.
  std::optional<uint64_t> bytes;
  std::optional<size_t> next;
};

Chains::Chains(const Module &module, const Options &options)
    : limit(options.limit), rounding(options.rounding),
      // Neither an old kernel nor another runtime counts less.
      strict(options.strictChains || rounding >= 32 || limit > linuxStackBytes),
      nodes(module.size()), orders(module.size()) {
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
        if (later)
          nodes[index].deferred.push_back(positions.at(&callee));
        else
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
  for (auto [index, function] : enumerate(module))
    if (!orders[index].empty() && mayHavePrivateStacks(function.getSection()))
      privates[index] = privateFrom(index);
}

Chains Chains::strictly() const {
  Chains copy = *this;
  copy.strict = true;
  return copy;
}

/// One tail call anywhere denies them to the whole program, and what a deferred
/// callback may run gets none. Nor does a frame under 64 bytes, but the longest
/// chain of those is far from the limit.
BitVector Chains::privateFrom(size_t start) const {
  BitVector own(nodes.size()), shared(nodes.size());
  for (size_t function : orders[start]) {
    if (nodes[function].tailCalls)
      return BitVector(nodes.size());
    own.set(function);
    for (size_t callback : nodes[function].deferred)
      for (size_t reached : orders[callback])
        shared.set(reached);
  }
  return own.reset(shared);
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

uint64_t Chains::counted(size_t start, size_t function, FrameSize frame) const {
  if (auto found = privates.find(start);
      !strict && found != privates.end() && found->second[function])
    return 0;
  uint64_t bytes = strict ? frame.depth() : frame.bytes;
  // The kernels that round to 32 count an empty frame too.
  return alignTo(std::max<uint64_t>(bytes, rounding >= 32), rounding);
}

bool Chains::exceeds(uint64_t bytes, bool toTailCall) const {
  // A larger stack is that of another runtime, which has no such rule.
  if (toTailCall)
    return limit <= linuxStackBytes && bytes >= tailCallBytes;
  return bytes > limit;
}

/// A recursive call, which the verifier refuses anyway, finds no depth yet and
/// so does not count.
std::vector<Chains::Depth> Chains::depths(size_t start,
                                          ArrayRef<FrameSize> frames,
                                          bool toTailCall) const {
  std::vector<Depth> depths(nodes.size());
  for (size_t function : orders[start]) {
    Depth deepest;
    uint64_t own = counted(start, function, frames[function]);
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

BitVector Chains::strained(size_t start, ArrayRef<FrameSize> frames) const {
  std::vector<uint64_t> above(nodes.size());
  BitVector passed(nodes.size()), result(nodes.size());
  for (size_t function : reverse(orders[start])) {
    passed.set(function);
    for (size_t callee : nodes[function].callees)
      if (!passed[callee])
        above[callee] = std::max(
            above[callee],
            above[function] + counted(start, function, frames[function]));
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
                                         ArrayRef<FrameSize> frames) const {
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

} // namespace cbm::stack
