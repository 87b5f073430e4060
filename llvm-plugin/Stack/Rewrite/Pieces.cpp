//===- Pieces.cpp - Variables cut into parts that live apart --------------===//

#include "Pieces.h"

#include "Contents.h"

#include "llvm/ADT/PostOrderIterator.h"
#include "llvm/IR/CycleInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"

using namespace llvm;

namespace cbm::stack {
namespace {

/// The back end writes a longer `memset` or `memcpy` out only if it is aligned.
constexpr uint64_t shortCopyBytes = 32;

Piece pieceOf(const Variable &variable, const Root &root) {
  uint64_t at = std::clamp<int64_t>(root.offset, 0, variable.size - 1);
  Piece piece = {&variable, {at, at + 1}, Align(), {&root}};
  for (const Access &access : root.accesses) {
    piece.bytes = piece.bytes.hull(access.bytes);
    piece.align = std::max(piece.align, access.align);
    if (isa<MemIntrinsic>(access.inst) && access.bytes.size() > shortCopyBytes)
      piece.align = Align(slotBytes);
  }
  piece.align = std::min(piece.align, Align(slotBytes));

  // The verifier remembers the bounds of a stored value only at the start of a
  // slot, and only until something else is written into that slot.
  if (variable.traits.stores && variable.traits.loads) {
    piece.align = Align(slotBytes);
    piece.bytes = {piece.start(), alignTo(piece.bytes.end, slotBytes)};
  }
  return piece;
}

std::vector<Piece> cut(const Variable &variable, Grain grain,
                       function_ref<bool(const Root &)> ignored) {
  std::vector<Piece> parts, pieces;
  for (const Root &root : variable.roots)
    if (!ignored(root))
      parts.push_back(pieceOf(variable, root));
  sort(parts, [](const Piece &left, const Piece &right) {
    return std::tie(left.bytes.begin, left.roots) <
           std::tie(right.bytes.begin, right.roots);
  });
  for (Piece &part : parts) {
    if (pieces.empty() ||
        (grain == Grain::Fields && !pieces.back().bytes.overlaps(part.bytes))) {
      pieces.push_back(std::move(part));
      continue;
    }
    Piece &last = pieces.back();
    last.bytes = last.bytes.hull(part.bytes);
    last.align = std::max(last.align, part.align);
    append_range(last.roots, part.roots);
  }
  return pieces;
}

/// The root's access, if its instruction does nothing but write known bytes.
const Access *plainWrite(const Root &root) {
  auto *inst = cast<Instruction>(root.use->getUser());
  if (!isa<StoreInst, MemIntrinsic>(inst) || inst->isVolatile() ||
      inst->isAtomic() || !root.accesses.front().overwrites)
    return nullptr;
  return &root.accesses.front();
}

bool isFill(const Root &root) {
  return plainWrite(root) && isa<MemSetInst>(root.use->getUser());
}

void eraseDeadWrites(Function &function, ArrayRef<Variable> variables) {
  Contents contents(function, variables);
  SmallVector<Instruction *> dead;
  for (const Variable &variable : variables)
    for (const Root &root : variable.roots)
      if (const Access *write = plainWrite(root))
        if (!contents.neededAfter(*write, variable, write->bytes))
          dead.push_back(write->inst);
  for (Instruction *inst : dead)
    inst->eraseFromParent();
}

/// Every byte that is read is in a piece, so the rest of a fill is dead.
void cutFill(const Access &write, ArrayRef<Piece> pieces,
             const Contents &contents) {
  auto *fill = cast<MemSetInst>(write.inst);
  IRBuilder<> builder(fill);
  for (const Piece &piece : pieces) {
    Range part = {std::max(piece.bytes.begin, write.bytes.begin),
                  std::min(piece.bytes.end, write.bytes.end)};
    if (!piece.bytes.overlaps(write.bytes) ||
        !contents.neededAfter(write, *piece.variable, part))
      continue;
    uint64_t skipped = part.begin - write.bytes.begin;
    builder.CreateMemSet(
        builder.CreatePtrAdd(fill->getRawDest(), builder.getInt64(skipped)),
        fill->getValue(), part.size(),
        commonAlignment(fill->getDestAlign().valueOrOne(), skipped));
  }
}

void cutFills(Function &function, ArrayRef<Variable> variables) {
  Contents contents(function, variables);
  SmallVector<Instruction *> replaced;
  for (const Variable &variable : variables) {
    std::vector<Piece> pieces = cut(variable, Grain::Fields, isFill);
    for (const Root &root : make_filter_range(variable.roots, isFill)) {
      const Access &write = root.accesses.front();
      if (any_of(pieces, [&](const Piece &piece) {
            return piece.bytes.hull(write.bytes).size() == piece.bytes.size();
          }))
        continue;
      cutFill(write, pieces, contents);
      replaced.push_back(write.inst);
    }
  }
  for (Instruction *inst : replaced)
    inst->eraseFromParent();
}

/// The last place that runs at most once, after `write` and before each later
/// access of its bytes. `write` must not be in a cycle.
Instruction *latestPlace(const Access &write, const Variable &variable,
                         const DominatorTree &dominators,
                         const CycleInfo &cycles) {
  Instruction *place = nullptr;
  for (const Root &root : variable.roots)
    for (const Access &other : root.accesses) {
      if (&other == &write || !other.bytes.overlaps(write.bytes) ||
          !dominators.isReachableFromEntry(other.inst->getParent()) ||
          dominators.dominates(other.inst, write.inst))
        continue;
      if (!dominators.dominates(write.inst, other.inst))
        return nullptr;
      place = place ? dominators.findNearestCommonDominator(place, other.inst)
                    : other.inst;
    }
  while (place && cycles.getCycle(place->getParent()))
    place =
        dominators[place->getParent()]->getIDom()->getBlock()->getTerminator();
  return place;
}

/// Only constants sink: any other value would hold a register instead.
bool writesConstant(const Instruction *inst) {
  if (const auto *store = dyn_cast<StoreInst>(inst))
    return isa<ConstantData>(store->getValueOperand());
  const auto *fill = dyn_cast<MemSetInst>(inst);
  return fill && isa<ConstantData>(fill->getValue());
}

void sinkConstantWrites(Function &function, ArrayRef<Variable> variables) {
  DenseMap<Instruction *, std::pair<const Access *, const Variable *>> writes;
  for (const Variable &variable : variables)
    for (const Root &root : variable.roots)
      if (const Access *write = plainWrite(root))
        if (variable.traits.hold == Hold::None && writesConstant(write->inst))
          writes[write->inst] = {write, &variable};

  DominatorTree dominators(function);
  CycleInfo cycles;
  cycles.compute(function);
  // Later writes go first, and make way for earlier ones.
  SmallVector<Instruction *> order;
  for (BasicBlock *block : post_order(&function))
    for (Instruction &inst : reverse(*block))
      if (writes.contains(&inst) && !cycles.getCycle(block))
        order.push_back(&inst);
  for (Instruction *inst : order) {
    auto [write, variable] = writes.at(inst);
    if (Instruction *place = latestPlace(*write, *variable, dominators, cycles))
      inst->moveBefore(place->getIterator());
  }
}

} // namespace

std::vector<Piece> cutIntoPieces(ArrayRef<Variable> variables, Grain grain) {
  std::vector<Piece> pieces;
  for (const Variable &variable : variables)
    append_range(pieces,
                 cut(variable, grain, [](const Root &) { return false; }));
  return pieces;
}

Error loosenInitialisers(Function &function, const Parameters &parameters) {
  for (auto *step : {eraseDeadWrites, cutFills, sinkConstantWrites}) {
    Expected<std::vector<Variable>> variables =
        readVariables(function, parameters);
    if (!variables)
      return variables.takeError();
    step(function, *variables);
  }
  return Error::success();
}

} // namespace cbm::stack
