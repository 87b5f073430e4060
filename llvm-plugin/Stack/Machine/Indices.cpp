//===- Indices.cpp - The bounds of indices and lengths --------------------===//

#include "Indices.h"

#include "Kernel/Helpers.h"
#include "Liveness.h"

#include "llvm/Analysis/CFG.h"
#include "llvm/CodeGen/MachineDominators.h"
#include "llvm/CodeGen/MachineLoopInfo.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// Enough for a loop over each byte of a full frame.
constexpr unsigned mostTurns = 520;
/// After this many instructions no more turns are counted, and after twice as
/// many the walk gives up.
constexpr uint64_t patience = 200'000;

/// By place; empty if no path arrives.
using Known = std::vector<Bound>;

/// Allows for `other` too, and says whether that changed anything. With
/// `widen`, a range that grows becomes unbounded.
bool merge(Bound &known, Bound other, bool widen = false) {
  // Only an address's range is of use where there may be one.
  if (known.address != other.address) {
    if (other.address)
      known = other;
    return other.address;
  }
  if (other.range.within(known.range))
    return false;
  known.range = widen ? Interval() : known.range.hull(other.range);
  return true;
}

bool merge(Known &known, const Known &other, bool widen = false) {
  if (known.empty()) {
    known = other;
    return true;
  }
  bool changed = false;
  for (auto [bound, arriving] : zip(known, other))
    changed |= merge(bound, arriving, widen);
  return changed;
}

Bound lowerHalf(Bound bound) {
  return {bound.address ? Interval() : bound.range.lowerHalf(), bound.address};
}

class Walker {
public:
  Walker(const Code &code, const FrameUse &use,
         ArrayRef<const MachineInstr *> asked, bool widens)
      : code(code), use(use), asked(from_range, asked), widens(widens),
        dominators(code.function), loops(dominators),
        arriving(code.blocks.size()) {
    for (const MachineInstr *inst : asked)
      for (const MachineLoop *loop = loops.getLoopFor(inst->getParent()); loop;
           loop = loop->getParentLoop())
        counted.insert(loop);
    for (MachineBasicBlock *block : code.blocks) {
      const MachineLoop *loop = loops.getLoopFor(block);
      members[loop].push_back(block);
      if (loops.isLoopHeader(block))
        members[loop->getParentLoop()].push_back(block);
    }
  }

  OperandBounds walk() {
    if (containsIrreducibleCFG<MachineBasicBlock *>(code.blocks, loops))
      return OperandBounds();
    arriving[0].resize(code.places());
    turn(nullptr);
    return exhausted() ? OperandBounds() : std::move(found);
  }

private:
  bool exhausted() const { return steps > 2 * patience; }

  /// Goes once through a loop, or with none through the function.
  void turn(const MachineLoop *loop) {
    for (MachineBasicBlock *block : members.at(loop))
      if (const MachineLoop *inner = loops.getLoopFor(block); inner != loop)
        repeat(*inner);
      else if (!arriving[code.idOf(block)].empty())
        run(*block);
  }

  void repeat(const MachineLoop &loop) {
    Known &next = arriving[code.idOf(loop.getHeader())];
    if (counted.contains(&loop))
      for (unsigned turns = 0;
           turns < mostTurns && steps < patience && !next.empty(); ++turns)
        turn(&loop);
    Known all;
    for (unsigned turns = 0;
         !next.empty() && !exhausted() && merge(all, next, turns > 1);
         ++turns) {
      next = all;
      turn(&loop);
    }
    next.clear();
  }

  void arrive(const MachineBasicBlock *block, const Known &with) {
    merge(arriving[code.idOf(block)], with);
  }

  void run(const MachineBasicBlock &block) {
    state = std::exchange(arriving[code.idOf(&block)], {});
    for (const MachineInstr &inst : block) {
      if (!Code::isIdle(inst))
        step(inst);
      if (inst.isConditionalBranch()) {
        const MachineBasicBlock *target = inst.getOperand(2).getMBB();
        if (Known taken = state; decide(inst, true, taken))
          arrive(target, taken);
        if (!decide(inst, false, state))
          return;
      } else if (inst.isUnconditionalBranch() && inst.getOperand(0).isMBB()) {
        return arrive(inst.getOperand(0).getMBB(), state);
      } else if (inst.isBranch() ||
                 inst.getOpcode() == TargetOpcode::INLINEASM_BR) {
        for (const MachineBasicBlock *successor : block.successors())
          arrive(successor, state);
      }
    }
    if (const MachineBasicBlock *next = block.getNextNode();
        next && block.isSuccessor(next))
      arrive(next, state);
  }

  /// Narrows `narrowed` to one side of a branch, or says that no path takes it.
  bool decide(const MachineInstr &branch, bool taken, Known &narrowed) const {
    std::optional<CmpInst::Predicate> predicate =
        code.opcodeOf(branch).predicate;
    if (!predicate)
      return true;
    const MachineOperand &second = branch.getOperand(1);
    bool wide = code.isWide(branch.getOperand(0));
    Bound constant = wide ? boundOf(second) : lowerHalf(boundOf(second));
    Bound &left = narrowed[code.numberOf(branch.getOperand(0))];
    Bound &right = second.isReg() ? narrowed[code.numberOf(second)] : constant;
    return left.address || right.address || &left == &right ||
           assume(taken ? *predicate : CmpInst::getInversePredicate(*predicate),
                  left.range, right.range, wide);
  }

  void step(const MachineInstr &inst) {
    ++steps;
    if (asked.contains(&inst))
      for (const MachineOperand &operand : inst.all_uses()) {
        Bound bound = boundOf(operand);
        merge(found.try_emplace(&operand, bound).first->second, bound);
      }
    Bound result = evaluate(inst);
    code.clobber(inst, state);
    // Assembly may hold `may_goto`, or change what it does not declare.
    if (inst.isInlineAsm() || (widens && mayLoop(inst)))
      for (Bound &bound : state)
        if (!bound.address)
          bound = {};
    if (!inst.isInlineAsm() && inst.getNumExplicitDefs()) {
      const MachineOperand &target = inst.getOperand(0);
      state[code.numberOf(target)] =
          code.isWide(target) ? result : lowerHalf(result);
    }
  }

  static bool mayLoop(const MachineInstr &inst) {
    return inst.isCall() && (!inst.getOperand(0).isImm() ||
                             callsBack(inst.getOperand(0).getImm()));
  }

  Bound boundOf(const MachineOperand &operand) const {
    if (operand.isFI())
      return {Interval::exactly(0), true};
    if (operand.isImm())
      return {Interval::exactly(operand.getImm())};
    if (!operand.isReg() || !operand.getReg())
      return {};
    Bound whole = state[code.numberOf(operand)];
    return code.isWide(operand) ? whole : lowerHalf(whole);
  }

  Bound evaluate(const MachineInstr &inst) {
    Opcode opcode = code.opcodeOf(inst);
    if (opcode.kind == Opcode::Load || opcode.kind == Opcode::Store)
      return loadOrStore(inst, opcode);
    // An anchor includes its offset.
    if (opcode.kind == Opcode::Copy ||
        (opcode.kind == Opcode::Offset && inst.getOperand(1).isFI()))
      return boundOf(inst.getOperand(1));
    if (opcode.kind == Opcode::Widen)
      return boundOf(inst.getOperand(2));
    if (!opcode.operation)
      return {};
    Bound left = boundOf(inst.getOperand(1));
    Bound right = boundOf(inst.getOperand(2));
    bool address = left.address || right.address;
    bool moves = opcode.operation == Instruction::Add
                     ? left.address != right.address
                     : opcode.operation == Instruction::Sub && !right.address;
    if (address && !moves)
      return {{}, true};
    return {compute(*opcode.operation, left.range, right.range,
                    code.isWide(inst.getOperand(0))),
            address};
  }

  /// The verifier also follows values through variables, but this does not.
  Bound loadOrStore(const MachineInstr &inst, Opcode opcode) {
    bool store = opcode.kind == Opcode::Store;
    std::optional<unsigned> spill = code.spillOf(inst);
    if (!spill)
      return {store || opcode.size == slotBytes || opcode.extendsSign
                  ? Interval()
                  : Interval::ofBits(8 * opcode.size)};
    if (store)
      state[*spill] = boundOf(inst.getOperand(0));
    if (!isFollowed(use.objects[inst.getOperand(1).getIndex()], opcode.size))
      state[*spill].range = {};
    return state[*spill];
  }

  /// A spill is followed only from the start of a slot, and a write to the rest
  /// of that slot spoils it.
  bool isFollowed(Range spill, uint64_t size) const {
    if (size != spill.size() || spill.begin % slotBytes)
      return false;
    return size == slotBytes ||
           count_if(use.objects, [&](Range object) {
             return object.size() && object.overlaps(slotsAround(spill));
           }) == 1;
  }

  const Code &code;
  const FrameUse &use;
  SmallPtrSet<const MachineInstr *, 16> asked;
  bool widens;
  MachineDominatorTree dominators;
  MachineLoopInfo loops;
  /// The loops that are worth walking a turn at a time.
  SmallPtrSet<const MachineLoop *, 8> counted;
  /// A loop's own blocks and the headers of those just inside it, in order.
  DenseMap<const MachineLoop *, std::vector<MachineBasicBlock *>> members;

  /// For each block, what has arrived since it last ran.
  std::vector<Known> arriving;
  Known state;
  uint64_t steps = 0;
  OperandBounds found;
};

} // namespace

OperandBounds boundOperands(const Code &code, const FrameUse &use,
                            ArrayRef<const MachineInstr *> asked, bool widens) {
  return Walker(code, use, asked, widens).walk();
}

} // namespace cbm::stack
