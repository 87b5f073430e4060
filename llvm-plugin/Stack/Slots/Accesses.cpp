//===- Accesses.cpp - How machine code uses its frame ---------------------===//

#include "Accesses.h"

#include "../Helpers.h"
#include "../Operands.h"
#include "Opcodes.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/CodeGen/MachineFrameInfo.h"
#include "llvm/CodeGen/TargetFrameLowering.h"
#include "llvm/CodeGen/TargetInstrInfo.h"

#include <bitset>

using namespace llvm;

namespace cbm::stack {
namespace {

/// A register's encoding is its number, whichever of its halves is named.
constexpr unsigned registers = 12, framePointer = 10, arguments = 5;

/// What a register or a spill slot holds.
struct Content {
  /// The anchors that it may be computed from, in order.
  SmallVector<uint32_t, 1> anchors;
  /// Its distance from the anchor; with no anchor, its value, if that is small
  /// enough to be the same in 32 bits.
  std::optional<int64_t> constant;
  /// It may also be something that no anchor gave.
  bool foreign = true;
  /// It is this function's address.
  const Function *function = nullptr;
  /// The verifier knows that it is no pointer of any kind.
  bool scalar = false;

  static Content number(int64_t value) {
    return {{},
            isUInt<31>(value) ? std::optional(value) : std::nullopt,
            true,
            nullptr,
            true};
  }

  bool isAddress() const { return !anchors.empty(); }

  /// Allows for `other` too, and says whether that changed anything.
  bool merge(const Content &other) {
    auto summary = [this] {
      return std::tuple(anchors.size(), constant, foreign, function, scalar);
    };
    auto before = summary();
    if (isAddress() == other.isAddress() && constant != other.constant)
      constant.reset();
    else if (!isAddress() && other.isAddress())
      constant = other.constant;
    for (uint32_t anchor : other.anchors)
      if (auto *at = lower_bound(anchors, anchor);
          at == anchors.end() || *at != anchor)
        anchors.insert(at, anchor);
    foreign |= other.foreign;
    scalar &= other.scalar;
    if (function != other.function)
      function = nullptr;
    return summary() != before;
  }

  /// After arithmetic that is not followed.
  Content blurred() const { return {anchors, std::nullopt, true, nullptr}; }

  Content lowerHalf() const {
    return isAddress() ? blurred()
                       : Content{{}, constant, true, nullptr, scalar};
  }
};

/// The registers, then the spill slots.
using State = std::vector<Content>;

class Reader {
public:
  Reader(MachineFunction &function, const Parameters &parameters, FrameUse &use)
      : function(function), parameters(parameters), use(use),
        frame(function.getFrameInfo()),
        instructions(*function.getSubtarget().getInstrInfo()),
        registerInfo(*function.getSubtarget().getRegisterInfo()) {}

  Error read() {
    for (MachineBasicBlock &block : function)
      for (MachineInstr &inst : block)
        if (!inst.isMetaInstruction())
          findAnchors(inst);
    if (!objection.empty())
      return createStringError(objection);

    for (MachineBasicBlock *block :
         ReversePostOrderTraversal<MachineFunction *>(&function)) {
      blockIds[block] = blocks.size();
      blocks.push_back(block);
    }
    use.blocks.resize(blocks.size());
    for (auto [id, block] : enumerate(blocks))
      for (MachineBasicBlock *successor : block->successors())
        if (!is_contained(use.blocks[id].successors, blockIds.at(successor)))
          use.blocks[id].successors.push_back(blockIds.at(successor));

    // Accesses are noted only once the contents are settled.
    std::vector<State> entering = settle();
    for (auto [id, block] : enumerate(blocks)) {
      noted = &use.blocks[id].steps;
      run(*block, entering[id]);
    }
    return objection.empty() ? Error::success() : createStringError(objection);
  }

private:
  Opcode opcodeOf(const MachineInstr &inst) {
    auto [known, first] = opcodes.try_emplace(inst.getOpcode());
    if (first)
      known->second = opcodeNamed(instructions.getName(inst.getOpcode()));
    return known->second;
  }

  unsigned numberOf(const MachineOperand &operand) const {
    return registerInfo.getEncodingValue(operand.getReg());
  }

  bool isWide(const MachineOperand &operand) const {
    return registerInfo.getName(operand.getReg())[0] == 'R';
  }

  static StringRef assemblyOf(const MachineInstr &inst) {
    return StringRef(inst.getOperand(0).getSymbolName()).trim();
  }

  void findAnchors(MachineInstr &inst) {
    if (inst.getOpcode() == TargetOpcode::INLINEASM_BR &&
        any_of(make_range(std::next(inst.getIterator()),
                          inst.getParent()->instr_end()),
               [](const MachineInstr &later) {
                 return !later.isTerminator() && !later.isMetaInstruction();
               }))
      objection = "its assembly jumps from the middle of a block";
    for (MachineOperand &operand : inst.operands()) {
      if (operand.isReg() && operand.getReg() &&
          numberOf(operand) == framePointer)
        objection = "it uses the frame pointer itself";
      if (!operand.isFI())
        continue;
      unsigned next = operand.getOperandNo() + 1;
      bool hasOffset =
          next < inst.getNumExplicitOperands() && inst.getOperand(next).isImm();
      if (inst.isInlineAsm() ||
          hasOffset == (opcodeOf(inst).kind == Opcode::Copy))
        objection = "its assembly has a variable as a memory operand";
      int index = operand.getIndex();
      Range object = use.objects[index];
      if (!object.size()) {
        objection = "it has a variable with no place";
        return;
      }
      int64_t address =
          object.begin + (hasOffset ? inst.getOperand(next).getImm() : 0);
      uint64_t at = std::clamp<int64_t>(address, object.begin, object.end - 1);
      anchorIds[&operand] = use.anchors.size();
      use.anchors.push_back(
          {&operand,
           index,
           address,
           {at, at + 1},
           std::min(frame.getObjectAlign(index), Align(slotBytes))});
      if (frame.isSpillSlotObjectIndex(index))
        spills.try_emplace(index, registers + spills.size());
    }
  }

  /// What is held as each block starts.
  std::vector<State> settle() {
    std::vector<State> entering(blocks.size());
    entering[0].resize(registers + spills.size());
    BitVector pending(blocks.size());
    pending.set(0);
    for (int id = 0; id >= 0; id = pending.find_first()) {
      pending.reset(id);
      run(*blocks[id], entering[id]);
      for (uint32_t successor : use.blocks[id].successors) {
        bool changed = entering[successor].empty();
        if (changed)
          entering[successor] = state;
        else
          for (auto [known, arriving] : zip(entering[successor], state))
            changed |= known.merge(arriving);
        if (changed)
          pending.set(successor);
      }
    }
    return entering;
  }

  void run(MachineBasicBlock &block, const State &entering) {
    state = entering;
    for (MachineInstr &inst : block) {
      // An empty `asm` leaves each register as it is, whatever it claims.
      if (inst.isMetaInstruction() ||
          (inst.isInlineAsm() && assemblyOf(inst).empty()))
        continue;
      Content result = inst.isCall() ? call(inst) : evaluate(inst);
      for (const MachineOperand &operand : inst.operands())
        if (operand.isRegMask())
          clobber(operand);
        else if (operand.isReg() && operand.isDef() && operand.getReg())
          state[numberOf(operand)] = {};
      if (inst.isCall() && result.isAddress())
        state[0] = std::move(result);
      else if (opcodeOf(inst).kind != Opcode::Unknown &&
               inst.getNumExplicitDefs())
        state[numberOf(inst.getOperand(0))] =
            isWide(inst.getOperand(0)) ? std::move(result) : result.lowerHalf();
      if (!step.empty())
        noted->push_back(std::exchange(step, {}));
    }
  }

  void clobber(const MachineOperand &mask) {
    for (unsigned reg = 1; reg < registerInfo.getNumRegs(); ++reg)
      if (mask.clobbersPhysReg(reg))
        state[registerInfo.getEncodingValue(reg)] = {};
  }

  Content contentOf(const MachineOperand &operand) const {
    Content content;
    if (operand.isFI())
      content = {{anchorIds.at(&operand)}, 0, false, nullptr};
    else if (operand.isImm())
      content = Content::number(operand.getImm());
    else if (operand.isGlobal())
      content.function = dyn_cast<Function>(operand.getGlobal());
    else if (operand.isReg() && operand.getReg() && operand.isUse())
      content = isWide(operand) ? state[numberOf(operand)]
                                : state[numberOf(operand)].lowerHalf();
    return content;
  }

  /// The address that is operand 1 plus operand 2. An anchor includes both.
  Content addressOf(const MachineInstr &inst) const {
    Content base = contentOf(inst.getOperand(1));
    if (inst.getOperand(1).isFI())
      return base;
    if (!base.isAddress() || !base.constant || !inst.getOperand(2).isImm())
      return base.blurred();
    *base.constant += inst.getOperand(2).getImm();
    return base;
  }

  Content inputsOf(const MachineInstr &inst) const {
    Content inputs;
    for (const MachineOperand &operand : inst.operands())
      inputs.merge(contentOf(operand));
    return inputs.blurred();
  }

  /// Notes the accesses of an instruction that is no call, and gives its
  /// result.
  Content evaluate(const MachineInstr &inst) {
    switch (Opcode opcode = opcodeOf(inst); opcode.kind) {
    case Opcode::Copy:
      return contentOf(inst.getOperand(1));
    case Opcode::Widen:
      return contentOf(inst.getOperand(2));
    case Opcode::Offset:
      return addressOf(inst);
    case Opcode::Bits:
    case Opcode::Sum: {
      Content inputs = inputsOf(inst);
      for (uint32_t anchor : inputs.anchors)
        compute(use.anchors[anchor], opcode.kind);
      inputs.scalar = opcode.kind == Opcode::Bits;
      return inputs;
    }
    case Opcode::Load:
    case Opcode::Store:
      return loadOrStore(inst, opcode);
    case Opcode::Unknown:
      break;
    }
    if (!inst.isConditionalBranch()) {
      touchWhole(inputsOf(inst), unseen);
    } else if (noted && inst.getOperand(1).isReg()) {
      // Variables whose addresses are compared must not share one.
      for (uint32_t anchor : inputsOf(inst).anchors) {
        compute(use.anchors[anchor], Opcode::Sum);
        step.emplace_back().anchor = anchor;
      }
    }
    return {};
  }

  /// What is computed from an address may rest on any of its object's bytes
  /// being where they are, and on the object's alignment.
  void compute(Anchor &anchor, Opcode::Kind kind) {
    anchor.bytes = use.objects[anchor.object];
    if (kind == Opcode::Bits && frame.getObjectAlign(anchor.object) > slotBytes)
      objection = "it computes with the bits of an over-aligned address";
  }

  Content loadOrStore(const MachineInstr &inst, Opcode opcode) {
    bool store = opcode.kind == Opcode::Store;
    Traits traits;
    traits.stores = store;
    traits.spills = store && opcode.size == slotBytes &&
                    !contentOf(inst.getOperand(0)).scalar;
    touch(addressOf(inst), opcode.size, store, traits, Align(opcode.size));
    const MachineOperand &base = inst.getOperand(1);
    auto spill = base.isFI() ? spills.find(base.getIndex()) : spills.end();
    if (spill == spills.end()) {
      if (store)
        touchWhole(contentOf(inst.getOperand(0)), unseen);
      return {};
    }
    Content &spilled = state[spill->second];
    if (store)
      spilled = contentOf(inst.getOperand(0));
    // Which half the first four bytes are depends on the byte order.
    bool whole = opcode.size == frame.getObjectSize(base.getIndex());
    if (store && !whole)
      spilled = spilled.blurred();
    return whole ? spilled : spilled.blurred();
  }

  /// Notes an access of `size` bytes, or else of the rest of the object.
  void touch(const Content &pointer, std::optional<uint64_t> size,
             bool overwrites, Traits traits = {}, Align align = Align()) {
    if (!noted)
      return;
    for (uint32_t id : pointer.anchors) {
      Anchor &anchor = use.anchors[id];
      Range object = use.objects[anchor.object];
      SlotAccess &access = step.emplace_back();
      access.anchor = id;
      access.bytes = object;
      access.stores = traits.stores;
      access.spills = traits.spills;
      access.keeps = traits.hold != Hold::None;
      anchor.align = std::max(anchor.align, align);
      if (pointer.constant) {
        uint64_t begin = anchor.address + *pointer.constant;
        if (begin < object.begin || begin > object.end ||
            size.value_or(0) > object.end - begin)
          objection = "it accesses bytes outside a variable";
        else if (begin < object.end)
          access.bytes = {begin, size ? begin + *size : object.end};
        access.overwrites = overwrites && size && !pointer.foreign &&
                            pointer.anchors.size() == 1;
      }
      anchor.bytes = anchor.bytes.hull(access.bytes);
    }
  }

  void touchWhole(const Content &pointer, Traits traits) {
    touch(pointer.blurred(), std::nullopt, false, traits, Align(slotBytes));
  }

  Content call(const MachineInstr &inst) {
    const MachineOperand &target = inst.getOperand(0);
    const Function *callee = contentOf(target).function;
    // A parameter that takes two registers shifts those after it.
    if (callee && any_of(callee->args(), [](const Argument &parameter) {
          Type *type = parameter.getType();
          return !type->isIntOrPtrTy() || type->getScalarSizeInBits() > 64;
        }))
      callee = nullptr;

    Content result;
    for (const MachineOperand &operand : inst.implicit_operands()) {
      Content pointer = contentOf(operand);
      if (!pointer.isAddress() || operand.isUndef())
        continue;
      unsigned index = numberOf(operand) - 1;
      if (target.isImm() && index < arguments) {
        helperArgument(inst, index, pointer);
      } else if (callee && index == 0 && isIteratorFunction(*callee)) {
        touchWhole(pointer, {Hold::None, true, true});
        if (callee->getReturnType()->isPointerTy())
          result = pointer.blurred();
      } else {
        touchWhole(pointer, parameters.of(callee, index));
      }
    }
    return result;
  }

  void helperArgument(const MachineInstr &inst, unsigned index,
                      const Content &pointer) {
    const Content &previous = state[index], &next = state[index + 2];
    std::optional<uint64_t> size;
    if (!next.isAddress() && next.constant > 0)
      size = *next.constant;
    switch (Role role = roleOf(inst.getOperand(0).getImm(), index)) {
    case Role::Unknown:
    case Role::Dynptr:
      return touchWhole(pointer, unseen);
    case Role::Rest:
      return touch(pointer, std::nullopt, false);
    case Role::Sized:
    case Role::Overwritten:
      return touch(pointer, size, role == Role::Overwritten);
    case Role::OverwrittenOnSuccess: {
      std::optional<uint32_t> failure = failureOf(inst);
      touch(pointer, size, failure.has_value());
      if (noted)
        step.back().failure = failure;
      return;
    }
    case Role::SecondOfCallback:
    case Role::ThirdOfCallback:
    case Role::FourthOfCallback:
      return touchWhole(pointer,
                        parameters.of(previous.function, char(role) - '0'));
    }
  }

  /// Where control goes if the call does not return 0, when that is decided
  /// before anything reads a variable.
  std::optional<uint32_t> failureOf(const MachineInstr &call) {
    const MachineBasicBlock &block = *call.getParent();
    std::bitset<registers> status = 1;
    for (const MachineInstr &inst :
         make_range(std::next(call.getIterator()), block.instr_end())) {
      if (inst.isMetaInstruction() ||
          instructions.getName(inst.getOpcode()).starts_with("ADJCALLSTACK"))
        continue;
      if (inst.isConditionalBranch())
        return status[numberOf(inst.getOperand(0))] ? failureAt(inst)
                                                    : std::nullopt;
      Opcode::Kind kind = opcodeOf(inst).kind;
      bool spill = (kind == Opcode::Load || kind == Opcode::Store) &&
                   inst.getOperand(1).isFI() &&
                   spills.contains(inst.getOperand(1).getIndex());
      if (kind == Opcode::Unknown || (kind == Opcode::Load && !spill))
        break;
      if (kind != Opcode::Store)
        status[numberOf(inst.getOperand(0))] =
            inst.isCopy() && status[numberOf(inst.getOperand(1))] &&
            isWide(inst.getOperand(0));
    }
    return std::nullopt;
  }

  std::optional<uint32_t> failureAt(const MachineInstr &branch) const {
    const MachineBasicBlock &block = *branch.getParent();
    if (!branch.getOperand(1).isImm() || block.succ_size() != 2)
      return std::nullopt;
    std::optional<bool> taken =
        jumpsOnFailure(instructions.getName(branch.getOpcode()),
                       branch.getOperand(1).getImm());
    for (MachineBasicBlock *successor : block.successors())
      if (taken == (successor == branch.getOperand(2).getMBB()))
        return blockIds.at(successor);
    return std::nullopt;
  }

  MachineFunction &function;
  const Parameters &parameters;
  FrameUse &use;
  const MachineFrameInfo &frame;
  const TargetInstrInfo &instructions;
  const TargetRegisterInfo &registerInfo;

  std::vector<MachineBasicBlock *> blocks;
  DenseMap<const MachineBasicBlock *, uint32_t> blockIds;
  DenseMap<const MachineOperand *, uint32_t> anchorIds;
  DenseMap<unsigned, Opcode> opcodes;
  /// The place of each spill slot in a `State`.
  DenseMap<int, unsigned> spills;

  State state;
  FrameUse::Step step;
  /// Where steps go; null while the contents settle.
  std::vector<FrameUse::Step> *noted = nullptr;
  StringRef objection;
};

} // namespace

Hints::Hints(Function &function, const Parameters &parameters, bool inOpenLoop)
    : inOpenLoop(inOpenLoop) {
  Expected<std::vector<Variable>> variables =
      readVariables(function, parameters);
  if (!variables) {
    objection = toString(variables.takeError());
    return;
  }
  for (AllocaInst *alloca : looseVariables(function, *variables, parameters))
    loose.emplace_back(alloca);
}

FrameUse layOutAsUsual(const MachineFunction &function) {
  const MachineFrameInfo &frame = function.getFrameInfo();
  const TargetFrameLowering &lowering =
      *function.getSubtarget().getFrameLowering();
  FrameUse use;
  Align align =
      std::max(frame.getMaxAlign(), frame.adjustsStack()
                                        ? lowering.getStackAlign()
                                        : lowering.getTransientStackAlign());
  // Each object goes below the one before it.
  uint64_t depth = 0;
  std::vector<uint64_t> depths(frame.getObjectIndexEnd());
  for (auto [index, objectDepth] : enumerate(depths))
    if (!frame.isDeadObjectIndex(index))
      objectDepth = depth = alignTo(depth + frame.getObjectSize(index),
                                    frame.getObjectAlign(index));
  use.bytes = alignTo(depth, align);
  use.fixedFrom = use.top = alignTo(depth, slotBytes);
  for (auto [index, objectDepth] : enumerate(depths)) {
    uint64_t begin = use.top - objectDepth;
    use.objects.push_back(
        {begin, begin + (objectDepth ? frame.getObjectSize(index) : 0)});
  }
  return use;
}

Expected<FrameUse> readFrame(MachineFunction &function, const Hints &hints,
                             const Parameters &parameters) {
  const MachineFrameInfo &frame = function.getFrameInfo();
  if (!hints.objection.empty())
    return createStringError(hints.objection);
  if (frame.getNumFixedObjects() || frame.hasVarSizedObjects() ||
      frame.hasStackProtectorIndex())
    return createStringError("the back end fixes a part of it");
  FrameUse use = layOutAsUsual(function);
  if (use.bytes > addressableBytes)
    return createStringError("no instruction can address all of it");
  for (auto [index, object] : enumerate(use.objects))
    if (const Value *alloca = frame.getObjectAllocation(index))
      if (object.size() && is_contained(hints.loose, alloca))
        use.fixedFrom = std::min(use.fixedFrom, object.begin);
  use.inOpenLoop = hints.inOpenLoop;
  if (Error error = Reader(function, parameters, use).read())
    return error;
  return use;
}

} // namespace cbm::stack
