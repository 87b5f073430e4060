//===- Accesses.cpp - Follows stack addresses to their uses ---------------===//

#include "Accesses.h"

#include "Content.h"
#include "Failure.h"
#include "Kernel/Calls.h"
#include "Kernel/Helpers.h"
#include "Variables/Operands.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// By place.
using State = std::vector<Content>;

class Reader {
public:
  Reader(const Code &code, const Parameters &parameters, FrameUse &use)
      : code(code), parameters(parameters), use(use) {
    for (auto [id, anchor] : enumerate(use.anchors))
      anchorIds[anchor.operand] = id;
  }

  Expected<std::vector<Check>> read() {
    use.blocks.resize(code.blocks.size());
    for (auto [id, block] : enumerate(code.blocks))
      for (MachineBasicBlock *successor : block->successors())
        if (!is_contained(use.blocks[id].successors, code.idOf(successor)))
          use.blocks[id].successors.push_back(code.idOf(successor));

    // Accesses are noted only once the contents are settled.
    std::vector<State> entering = settle();
    for (auto [id, block] : enumerate(code.blocks)) {
      noted = &use.blocks[id].steps;
      run(*block, entering[id]);
    }
    if (!objection.empty())
      return createStringError(objection);
    return std::move(checks);
  }

private:
  /// What is held as each block starts.
  std::vector<State> settle() {
    std::vector<State> entering(code.blocks.size());
    entering[0].resize(code.places());
    BitVector pending(code.blocks.size());
    pending.set(0);
    for (int id = 0; id >= 0; id = pending.find_first()) {
      pending.reset(id);
      run(*code.blocks[id], entering[id]);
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
      if (Code::isIdle(inst))
        continue;
      Content result = inst.isCall() ? call(inst) : evaluate(inst);
      code.clobber(inst, state);
      if (inst.isCall() && (result.isAddress() || result.map.key < unbounded))
        state[0] = std::move(result);
      else if (code.opcodeOf(inst).kind != Opcode::Unknown &&
               inst.getNumExplicitDefs())
        state[code.numberOf(inst.getOperand(0))] =
            code.isWide(inst.getOperand(0)) ? std::move(result)
                                            : result.lowerHalf();
      if (!step.empty())
        noted->push_back(std::exchange(step, {}));
    }
  }

  Content contentOf(const MachineOperand &operand) const {
    Content content;
    if (operand.isFI())
      content = {{anchorIds.at(&operand)}, 0, false, nullptr};
    else if (operand.isImm())
      content = Content::number(operand.getImm());
    else if (operand.isGlobal())
      content = {{},    std::nullopt,
                 true,  dyn_cast<Function>(operand.getGlobal()),
                 false, parameters.ofMap(operand.getGlobal())};
    else if (operand.isReg() && operand.getReg() && operand.isUse())
      content = code.isWide(operand)
                    ? state[code.numberOf(operand)]
                    : state[code.numberOf(operand)].lowerHalf();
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
    switch (Opcode opcode = code.opcodeOf(inst); opcode.kind) {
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
      for (const MachineOperand &operand : inst.operands())
        touchWhole(operand, unseen);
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
    if (kind == Opcode::Bits &&
        code.frame.getObjectAlign(anchor.object) > slotBytes)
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
    if (base.isReg()) {
      const MachineOperand &offset = inst.getOperand(2);
      check(base, offset.isImm() ? Reach::first(opcode.size)
                                       .moved(offset.getImm(), offset.getImm())
                                 : Reach::anywhere());
    }
    std::optional<unsigned> spill = code.spillOf(inst);
    if (!spill) {
      if (store)
        touchWhole(inst.getOperand(0), unseen);
      return {};
    }
    Content &spilled = state[*spill];
    if (store)
      spilled = contentOf(inst.getOperand(0));
    // Which half the first four bytes are depends on the byte order.
    bool whole = opcode.size == code.frame.getObjectSize(base.getIndex());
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

  void touchWhole(const MachineOperand &operand, Traits traits) {
    check(operand, traits.reach);
    touch(contentOf(operand).blurred(), std::nullopt, false, traits,
          Align(slotBytes));
  }

  void check(const MachineOperand &operand, Reach reach,
             const MachineOperand *length = nullptr) {
    if (!noted || reach.empty())
      return;
    if (Content pointer = contentOf(operand); pointer.isAddress())
      checks.push_back(
          {&operand, pointer.anchors, pointer.constant, reach, length});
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
    if (target.isImm() && target.getImm() == mapLookupHelper)
      result.map = state[1].map.inner();
    for (const MachineOperand &operand : inst.implicit_operands()) {
      Content pointer = contentOf(operand);
      if (!pointer.isAddress() || operand.isUndef())
        continue;
      unsigned index = code.numberOf(operand) - 1;
      if (target.isImm() && index < helperArguments) {
        helperArgument(inst, operand);
      } else if (callee && index == 0 && isIteratorFunction(*callee)) {
        touchWhole(operand, {Hold::None, true, true});
        if (callee->getReturnType()->isPointerTy())
          result = pointer.blurred();
      } else {
        touchWhole(operand, parameters.of(callee, index));
      }
    }
    return result;
  }

  void helperArgument(const MachineInstr &inst, const MachineOperand &operand) {
    uint64_t helper = inst.getOperand(0).getImm();
    unsigned index = code.numberOf(operand) - 1;
    const Content &previous = state[index];
    switch (Role role = roleOf(helper, index)) {
    case Role::Unknown:
      return touchWhole(operand, unseen);
    case Role::Dynptr:
      return touchWhole(operand, dynptrUse);
    case Role::Unchecked:
    case Role::Fixed:
    case Role::Key:
    case Role::Value:
      check(operand, reachOf(helper, index, previous.map, state[1].map));
      return touch(contentOf(operand), std::nullopt, false);
    case Role::Sized:
    case Role::Overwritten:
      return touchSized(operand, role == Role::Overwritten);
    case Role::OverwrittenOnSuccess: {
      std::optional<uint32_t> failure = failureOf(code, inst);
      touchSized(operand, failure.has_value());
      if (noted)
        step.back().failure = failure;
      return;
    }
    case Role::SecondOfCallback:
    case Role::ThirdOfCallback:
    case Role::FourthOfCallback:
      return touchWhole(operand,
                        parameters.of(previous.function, char(role) - '0'));
    }
  }

  /// The next argument has the size.
  void touchSized(const MachineOperand &operand, bool overwrites) {
    unsigned next = code.numberOf(operand) + 1;
    std::optional<uint64_t> size;
    if (!state[next].isAddress() && state[next].constant > 0)
      size = state[next].constant;
    const MachineOperand *length = nullptr;
    for (const MachineOperand &other : operand.getParent()->all_uses())
      if (!size && other.isImplicit() && code.numberOf(other) == next)
        length = &other;
    check(operand, Reach::first(size.value_or(unbounded)), length);
    touch(contentOf(operand), size, overwrites);
  }

  const Code &code;
  const Parameters &parameters;
  FrameUse &use;
  DenseMap<const MachineOperand *, uint32_t> anchorIds;

  State state;
  FrameUse::Step step;
  /// Where steps go; null while the contents settle.
  std::vector<FrameUse::Step> *noted = nullptr;
  std::vector<Check> checks;
  StringRef objection;
};

} // namespace

Expected<std::vector<Check>>
readAccesses(const Code &code, const Parameters &parameters, FrameUse &use) {
  return Reader(code, parameters, use).read();
}

} // namespace cbm::stack
