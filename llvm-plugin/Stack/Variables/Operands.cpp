//===- Operands.cpp - What one instruction does with a pointer ------------===//

#include "Operands.h"

#include "Kernel/Calls.h"
#include "Kernel/Helpers.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/IR/IntrinsicsBPF.h"
#include "llvm/IR/Module.h"

using namespace llvm;

namespace cbm::stack {
namespace {

using Extent = Touch::Extent;

Touch touch(Extent extent, Traits traits = {}) {
  Touch result;
  result.extent = extent;
  result.traits = traits;
  return result;
}

Touch derivation(Extent extent = Extent::Nothing) {
  Touch result = touch(extent);
  result.derives = true;
  return result;
}

Touch dynptr() {
  Touch result = touch(Extent::Whole, dynptrUse);
  result.traits.spills = false;
  return result;
}

Touch rest(Traits traits = {}) {
  traits.reach = Reach::upwards();
  return touch(Extent::Rest, traits);
}

/// Touches `size` bytes, if that is a constant.
Touch sized(Value *size, bool overwrites) {
  const auto *constant = dyn_cast_or_null<ConstantInt>(size);
  if (!constant || constant->isZero())
    return rest();
  Touch result = touch(Extent::Sized);
  result.size = constant->getLimitedValue();
  result.traits.reach = Reach::first(result.size);
  result.overwrites = overwrites;
  return result;
}

/// The verifier ignores types: even a 32-bit load, of `xdp_md::data` for one,
/// may give it a pointer.
bool mayBePointer(const Value *stored) {
  SmallSetVector<const Value *, 8> sources;
  sources.insert(stored);
  for (size_t next = 0; next < sources.size(); ++next) {
    const Value *value = sources[next];
    if (isa<ConstantData, CmpInst>(value))
      continue;
    const auto *inst = dyn_cast<Instruction>(value);
    if (!inst || inst->getType()->isPointerTy())
      return true;
    if (const auto *call = dyn_cast<CallBase>(inst); call && helperOf(*call))
      continue;
    if (inst->isBinaryOp() && inst->getOpcode() != Instruction::Add &&
        inst->getOpcode() != Instruction::Sub)
      continue;
    if (isa<LoadInst>(inst) && inst->getType()->getScalarSizeInBits() < 32)
      continue;
    if (!isa<BinaryOperator, CastInst, PHINode, SelectInst>(inst))
      return true;
    sources.insert(inst->value_op_begin(), inst->value_op_end());
  }
  return false;
}

/// Where control goes if the call does not return 0, when that is decided
/// before anything reads memory.
BasicBlock *failureOf(const CallBase &call) {
  const auto *branch = dyn_cast<BranchInst>(call.getParent()->getTerminator());
  if (!branch || !branch->isConditional())
    return nullptr;
  const auto *test = dyn_cast<ICmpInst>(branch->getCondition());
  if (!test || test->getOperand(0) != &call)
    return nullptr;
  for (const Instruction *inst = call.getNextNode(); inst != branch;
       inst = inst->getNextNode())
    if (inst->mayReadFromMemory())
      return nullptr;
  const auto *bound = dyn_cast<ConstantInt>(test->getOperand(1));
  if (!bound)
    return nullptr;
  // An error is negative, and nothing positive is returned.
  ICmpInst::Predicate predicate = test->getPredicate();
  if (bound->isZero() &&
      (predicate == ICmpInst::ICMP_NE || predicate == ICmpInst::ICMP_SLT))
    return branch->getSuccessor(0);
  if ((bound->isZero() && predicate == ICmpInst::ICMP_EQ) ||
      (bound->isMinusOne() && predicate == ICmpInst::ICMP_SGT))
    return branch->getSuccessor(1);
  return nullptr;
}

/// A lookup in an array needs no test for null if the verifier knows the key.
bool reliesOnKnownKey(const CallBase &call, uint64_t helper) {
  return helper == mapLookupHelper && none_of(call.users(), IsaPred<ICmpInst>);
}

Touch helperArgument(const CallBase &call, uint64_t helper, unsigned index,
                     const Parameters &parameters) {
  Value *next =
      index + 1 < call.arg_size() ? call.getArgOperand(index + 1) : nullptr;
  switch (Role role = roleOf(helper, index)) {
  case Role::Unknown:
    break;
  case Role::Unchecked:
  case Role::Fixed:
  case Role::Key:
  case Role::Value: {
    Touch result =
        touch(Extent::Rest, {Hold::None, reliesOnKnownKey(call, helper)});
    result.traits.reach =
        reachOf(helper, index,
                parameters.ofMap(call.getArgOperand(index ? index - 1 : 0)),
                parameters.ofMap(call.getArgOperand(0)));
    if (result.traits.reach.end < unbounded)
      result.size = result.traits.reach.end;
    return result;
  }
  case Role::Sized:
    return sized(next, false);
  case Role::Overwritten:
    return sized(next, true);
  case Role::OverwrittenOnSuccess: {
    BasicBlock *failure = failureOf(call);
    Touch result = sized(next, failure != nullptr);
    result.failure = failure;
    return result;
  }
  case Role::Dynptr:
    return dynptr();
  case Role::SecondOfCallback:
  case Role::ThirdOfCallback:
  case Role::FourthOfCallback:
    return touch(Extent::Whole, parameters.of(call.getArgOperand(index - 1),
                                              char(role) - '0'));
  }
  return touch(Extent::Whole, unseen);
}

Touch memoryIntrinsic(const MemIntrinsic &call, unsigned index) {
  const auto *copy = dyn_cast<MemTransferInst>(&call);
  bool written = index == 0;
  Touch result = sized(call.getLength(), written);
  result.align = call.getParamAlign(index).valueOrOne();
  result.traits.loads = !written;
  result.traits.stores = written;
  result.traits.spills = written && copy && *result.align >= slotBytes &&
                         copy->getSourceAlign().valueOrOne() >= slotBytes &&
                         !isa<Constant>(copy->getSource());
  return result;
}

Touch argument(const CallBase &call, unsigned index,
               const Parameters &parameters) {
  if (const auto *intrinsic = dyn_cast<MemIntrinsic>(&call))
    return memoryIntrinsic(*intrinsic, index);
  if (call.getIntrinsicID() == Intrinsic::bpf_passthrough)
    return derivation();
  if (std::optional<uint64_t> helper = helperOf(call))
    return helperArgument(call, *helper, index, parameters);

  const Function *callee = call.getCalledFunction();
  Traits traits = parameters.of(callee, index);
  if (callee && callee->isDeclaration()) {
    if (callee->getName().contains("dynptr")) {
      // Its other arguments may be buffers.
      Touch result = dynptr();
      result.traits.reach = traits.reach;
      return result;
    }
    // The verifier sees to it that each path ends an iterator's life with a
    // call, which clears its bytes. `next` may return a pointer into them.
    if (index == 0 && isIteratorFunction(*callee)) {
      Touch result = derivation(Extent::Whole);
      result.derives = call.getType()->isPointerTy();
      result.traits = {Hold::None, true, true};
      return result;
    }
    if (call.doesNotCapture(index))
      traits.hold = Hold::None;
  }
  return touch(Extent::Whole, traits);
}

Touch loadOrStore(const Instruction &inst) {
  const auto *store = dyn_cast<StoreInst>(&inst);
  TypeSize size =
      inst.getDataLayout().getTypeStoreSize(getLoadStoreType(&inst));
  Touch result =
      touch(size.isZero() || size.isScalable() ? Extent::Rest : Extent::Sized);
  result.size = size.getKnownMinValue();
  result.traits.reach = Reach::first(result.size);
  result.align = getLoadStoreAlignment(&inst);
  result.overwrites = store && result.extent == Extent::Sized;
  result.traits.loads = !store;
  result.traits.stores = store;
  result.traits.spills = store && result.size >= slotBytes &&
                         mayBePointer(store->getValueOperand());
  return result;
}

} // namespace

Touch classify(const Use &pointer, const Parameters &parameters) {
  const auto &inst = *cast<Instruction>(pointer.getUser());
  unsigned index = pointer.getOperandNo();
  if (isa<LoadInst>(inst) || (isa<StoreInst>(inst) && index == 1))
    return loadOrStore(inst);
  if (isa<AtomicRMWInst, AtomicCmpXchgInst>(inst) && index == 0)
    return rest({Hold::None, true, true});
  if (isa<GetElementPtrInst, BitCastInst, PHINode, SelectInst, FreezeInst>(
          inst) &&
      inst.getType()->isPointerTy())
    return derivation();
  // Variables that are in use together get different addresses.
  if (isa<ICmpInst>(inst))
    return touch(Extent::Whole);
  if (const auto *call = dyn_cast<CallInst>(&inst))
    if (call->isArgOperand(&pointer))
      return argument(*call, index, parameters);
  return touch(Extent::Whole, unseen);
}

} // namespace cbm::stack
