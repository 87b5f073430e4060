//===- Estimate.cpp - A generous guess at a frame's size ------------------===//

#include "Estimate.h"

#include "Variables/Variables.h"

#include "llvm/ADT/SCCIterator.h"
#include "llvm/Analysis/StackLifetime.h"
#include "llvm/Analysis/ValueTracking.h"
#include "llvm/IR/CFG.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// Which variables share a place, by the places' numbers.
using Places = DenseMap<const Value *, size_t>;

/// As the back end does, lets variables share a place if their scopes are
/// apart, the largest first.
uint64_t variableBytes(const Function &function, Places &placeOf) {
  auto sizeOf = [&](const AllocaInst *alloca) -> uint64_t {
    auto size = alloca->getAllocationSize(function.getDataLayout());
    return alignTo(size ? size->getKnownMinValue() : 0,
                   std::max(alloca->getAlign(), Align(slotBytes)));
  };
  SmallVector<const AllocaInst *> allocas;
  for (const Instruction &inst : function.front())
    if (const auto *alloca = dyn_cast<AllocaInst>(&inst))
      allocas.push_back(alloca);
  if (allocas.empty())
    return 0;
  llvm::sort(allocas, [&](const AllocaInst *left, const AllocaInst *right) {
    return sizeOf(left) != sizeOf(right) ? sizeOf(left) > sizeOf(right)
                                         : left->comesBefore(right);
  });
  StackLifetime scopes(function, allocas, StackLifetime::LivenessType::May);
  scopes.run();

  uint64_t bytes = 0;
  std::vector<StackLifetime::LiveRange> places;
  for (const AllocaInst *alloca : allocas) {
    const StackLifetime::LiveRange &scope = scopes.getLiveRange(alloca);
    auto place = find_if(places, [&](const StackLifetime::LiveRange &taken) {
      return !taken.overlaps(scope);
    });
    placeOf[alloca] = place - places.begin();
    if (place != places.end()) {
      place->join(scope);
    } else {
      places.push_back(scope);
      bytes += sizeOf(alloca);
    }
  }
  return bytes;
}

/// The back end computes the addresses that a loop needs before the loop, and
/// then spills them. This is the most that one loop has.
uint64_t hoistedAddresses(const Function &function, const Places &placeOf) {
  uint64_t most = 0;
  for (auto loop = scc_begin(&function); !loop.isAtEnd(); ++loop) {
    if (!loop.hasCycle())
      continue;
    DenseSet<std::pair<size_t, int64_t>> addresses;
    for (const BasicBlock *block : *loop)
      for (const Instruction &inst : *block)
        for (const Value *operand : inst.operand_values()) {
          if (!operand->getType()->isPointerTy() ||
              operand == getLoadStorePointerOperand(&inst) ||
              isa<IntrinsicInst>(inst))
            continue;
          int64_t offset = 0;
          auto place = placeOf.find(GetPointerBaseWithConstantOffset(
              operand, offset, function.getDataLayout()));
          if (place != placeOf.end())
            addresses.insert({place->second, offset});
        }
    most = std::max<uint64_t>(most, addresses.size());
  }
  return most;
}

/// Whether this is a pointer plus a constant that each of its users will add
/// for itself. It then takes no register, and keeps the pointer live instead.
bool isFolded(const Instruction &inst) {
  const auto *gep = dyn_cast<GetElementPtrInst>(&inst);
  if (!gep)
    return false;
  const DataLayout &layout = inst.getDataLayout();
  APInt offset(layout.getIndexSizeInBits(gep->getPointerAddressSpace()), 0);
  return gep->accumulateConstantOffset(layout, offset) &&
         offset.isSignedIntN(16) && all_of(gep->uses(), [](const Use &use) {
           return isa<LoadInst>(use.getUser()) ||
                  (isa<StoreInst>(use.getUser()) &&
                   use.getOperandNo() == StoreInst::getPointerOperandIndex());
         });
}

/// Counts the values that are live together, block by block.
class Pressure {
public:
  /// `def` is where the value comes to be.
  void add(const Value &value, const Instruction &def) {
    const BasicBlock *home = def.getParent();
    const Instruction *last = &def;
    SmallVector<const BasicBlock *> work;
    SmallVector<const Use *> uses(make_pointer_range(value.uses()));
    while (!uses.empty()) {
      const Use &use = *uses.pop_back_val();
      const auto *user = cast<Instruction>(use.getUser());
      if (isFolded(*user)) {
        append_range(uses, make_pointer_range(user->uses()));
        continue;
      }
      if (const auto *phi = dyn_cast<PHINode>(user))
        user = phi->getIncomingBlock(use)->getTerminator();
      if (user->getParent() != home) {
        work.push_back(user->getParent());
        last = home->getTerminator();
      } else if (last->comesBefore(user)) {
        last = user;
      }
    }
    ++changes[&def];
    --changes[last];
    while (!work.empty()) {
      const BasicBlock *block = work.pop_back_val();
      auto &[count, latest] = entering[block];
      if (block == home || std::exchange(latest, &value) == &value)
        continue;
      ++count;
      append_range(work, predecessors(block));
    }
  }

  int64_t peak(const Function &function) const {
    int64_t peak = 0;
    for (const BasicBlock &block : function) {
      int64_t live = entering.lookup(&block).first;
      for (const Instruction &inst : block) {
        live += changes.lookup(&inst);
        peak = std::max(peak, live + copiedValues(inst));
      }
    }
    return peak;
  }

private:
  /// The back end may load all that it copies before it stores any of it.
  static int64_t copiedValues(const Instruction &inst) {
    const auto *copy = dyn_cast<MemTransferInst>(&inst);
    std::optional<APInt> length =
        copy ? copy->getLengthInBytes() : std::nullopt;
    if (!length || isa<Constant>(copy->getSource()))
      return 0;
    Align width = std::min({copy->getSourceAlign().valueOrOne(),
                            copy->getDestAlign().valueOrOne(), Align(8)});
    return length->getLimitedValue(1 << 16) /
           std::max<uint64_t>(width.value(), 2);
  }

  DenseMap<const BasicBlock *, std::pair<int64_t, const Value *>> entering;
  DenseMap<const Instruction *, int64_t> changes;
};

} // namespace

uint64_t estimateFrame(const Function &function) {
  Pressure pressure;
  for (const Argument &argument : function.args())
    pressure.add(argument, function.front().front());
  // Outside loops, a variable's address is computed where it is needed.
  for (const Instruction &inst : instructions(function))
    if (!inst.use_empty() && !isFolded(inst) &&
        !isa<AllocaInst>(inst.stripInBoundsConstantOffsets()))
      pressure.add(inst, inst);
  Places places;
  uint64_t variables = variableBytes(function, places);
  // As if no value had a register, and with some that only the back end makes.
  constexpr uint64_t margin = 6;
  return variables + slotBytes * (pressure.peak(function) +
                                  hoistedAddresses(function, places) + margin);
}

} // namespace cbm::stack
