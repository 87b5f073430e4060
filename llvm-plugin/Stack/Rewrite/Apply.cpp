//===- Apply.cpp - Moves a function's variables into one arena ------------===//

#include "Apply.h"

#include "llvm/ADT/SetVector.h"
#include "llvm/Analysis/CFG.h"
#include "llvm/IR/DebugInfo.h"
#include "llvm/IR/Dominators.h"
#include "llvm/IR/IRBuilder.h"
#include "llvm/IR/InlineAsm.h"
#include "llvm/IR/InstIterator.h"
#include "llvm/Transforms/Utils/BasicBlockUtils.h"
#include "llvm/Transforms/Utils/Local.h"

using namespace llvm;

namespace cbm::stack {
namespace {

using Fills = std::vector<std::pair<Place, Range>>;

/// The arena offset that the start of a piece's variable would have.
int64_t originOf(const Layout &layout, size_t id) {
  return layout.offsets[id] - layout.pieces[id].start();
}

/// The verifier rejects a partial read of a slot that held a pointer, and for
/// unprivileged programs a partial write too. So a dead pointer must be cleared
/// before another piece uses its slot.
Fills scrubsOf(Function &function, const Layout &layout) {
  DenseMap<uint64_t, SmallSetVector<size_t, 2>> spillers;
  DenseMap<uint64_t, SmallSetVector<std::pair<size_t, Instruction *>, 4>> users;
  for (auto [id, piece] : enumerate(layout.pieces))
    for (const Root *root : piece.roots)
      for (const Access &access : root->accesses) {
        uint64_t begin = originOf(layout, id) + access.bytes.begin;
        uint64_t end = begin + access.bytes.size();
        for (uint64_t slot = alignDown(begin, slotBytes); slot < end;
             slot += slotBytes) {
          bool covered = begin <= slot && slot + slotBytes <= end;
          if (access.traits.spills && covered)
            spillers[slot].insert(id);
          // A plain store of a whole slot clears it as well as a scrub does.
          if (!(covered && access.overwrites && isa<StoreInst>(access.inst)))
            users[slot].insert({id, access.inst});
        }
      }

  DominatorTree dominators(function);
  Fills scrubs;
  for (auto [place, dead] : layout.deaths) {
    Instruction *from = place.before ? place.before : &place.to->front();
    for (uint64_t slot = alignTo(dead.begin, slotBytes);
         slot + slotBytes <= dead.end; slot += slotBytes) {
      auto isExposed = [&, begin = dead.begin](size_t spiller) {
        return layout.offsets[spiller] == begin &&
               any_of(users[slot], [&](std::pair<size_t, Instruction *> user) {
                 return user.first != spiller &&
                        isPotentiallyReachable(from, user.second, nullptr,
                                               &dominators);
               });
      };
      if (any_of(spillers[slot], isExposed))
        scrubs.push_back({place, {slot, slot + slotBytes}});
    }
  }
  return scrubs;
}

/// Accesses of different types may now touch the same bytes.
void dropAliasMetadata(Function &function) {
  for (Instruction &inst : instructions(function))
    inst.setAAMetadata(AAMDNodes());
}

/// Assignment tracking knows only whole allocas; a declaration takes an offset.
void declareInPlace(AllocaInst &alloca) {
  for (DbgVariableRecord *record : at::getDVRAssignmentMarkers(&alloca)) {
    DbgVariableRecord::createDVRDeclare(&alloca, record->getVariable(),
                                        record->getExpression(),
                                        record->getDebugLoc(), *record);
    record->eraseFromParent();
  }
}

class Rewriter {
public:
  Rewriter(Function &function, uint64_t bytes, Addresses addresses)
      : builder(&function.front().front()), bytes(bytes), addresses(addresses) {
    builder.SetCurrentDebugLocation({});
    arena = builder.CreateAlloca(ArrayType::get(builder.getInt8Ty(), bytes),
                                 nullptr, "cbm.arena");
    arena->setAlignment(Align(slotBytes));
  }

  void move(const Root &root, int64_t origin) {
    int64_t offset = origin + root.offset;
    auto *user = cast<Instruction>(root.use->getUser());
    // On the way to its target, a derived pointer may now leave the arena.
    for (Instruction *derived : root.derived)
      if (auto *gep = dyn_cast<GetElementPtrInst>(derived))
        gep->setNoWrapFlags(GEPNoWrapFlags::none());

    if (auto *phi = dyn_cast<PHINode>(user)) {
      BasicBlock *from = phi->getIncomingBlock(*root.use);
      builder.SetInsertPoint(from->getTerminator());
      phi->setIncomingValueForBlock(from, opaqueAt(offset));
      return;
    }
    builder.SetInsertPoint(user);
    if (realign(*root.use, commonAlignment(arena->getAlign(), offset)))
      root.use->set(at(arena, offset));
    else if (isa<CallInst>(user) && root.derived.empty() &&
             addresses == Addresses::Shared)
      root.use->set(at(arena, offset));
    else
      root.use->set(opaqueAt(offset));
  }

  void fill(Place place, Range range, uint8_t pattern) {
    builder.SetInsertPoint(instructionAt(place));
    for (uint64_t offset = range.begin; offset < range.end;) {
      Align align = commonAlignment(arena->getAlign(), offset);
      uint64_t width = std::min(align.value(), bit_floor(range.end - offset));
      builder.CreateAlignedStore(
          builder.getInt(APInt::getSplat(width * 8, APInt(8, pattern))),
          at(arena, offset), align, /*isVolatile=*/true);
      offset += width;
    }
  }

  /// Debug records follow a variable that is still in one piece.
  void retire(const Variable &variable, std::optional<int64_t> origin) {
    for (LifetimeIntrinsic *marker : variable.markers)
      marker->eraseFromParent();
    for (Instruction *offset : reverse(variable.offsets)) {
      salvageDebugInfo(*offset);
      offset->eraseFromParent();
    }
    if (origin) {
      declareInPlace(*variable.alloca);
      Instruction *address = GetElementPtrInst::Create(
          builder.getInt8Ty(), arena, builder.getInt64(*origin), "",
          variable.alloca->getIterator());
      variable.alloca->replaceAllUsesWith(address);
      salvageDebugInfo(*address);
      address->eraseFromParent();
    }
    variable.alloca->eraseFromParent();
  }

  void finish() {
    if (arena->use_empty())
      arena->eraseFromParent();
  }

private:
  Value *at(Value *base, int64_t offset) {
    return offset ? builder.CreatePtrAdd(base, builder.getInt64(offset)) : base;
  }

  /// An address through an empty `asm`. Knowing its alignment, the
  /// back end would turn `base + index` into `base | index`, which the verifier
  /// rejects.
  Value *opaqueAt(int64_t offset) {
    Type *pointer = arena->getType();
    bool pinned = addresses == Addresses::Recomputed;
    // The back end would share the operand among the `asm`s if it were the
    // same.
    int64_t detour = pinned && bytes ? detours++ % bytes : 0;
    CallInst *call = builder.CreateCall(
        InlineAsm::get(FunctionType::get(pointer, pointer, false), "", "=r,0",
                       /*hasSideEffects=*/pinned),
        at(arena, detour));
    call->setDoesNotThrow();
    call->setDoesNotAccessMemory();
    return at(call, offset - detour);
  }

  /// If the use becomes loads and stores relative to the frame pointer, states
  /// their alignment and returns true.
  static bool realign(Use &use, Align align) {
    User *user = use.getUser();
    if (auto *call = dyn_cast<MemIntrinsic>(user)) {
      call->removeParamAttr(use.getOperandNo(), Attribute::Alignment);
      call->addParamAttr(use.getOperandNo(), Attribute::getWithAlignment(
                                                 call->getContext(), align));
      return true;
    }
    if (!isa<LoadInst>(user) &&
        !(isa<StoreInst>(user) && use.getOperandNo() == 1))
      return false;
    setLoadStoreAlignment(user, align);
    return true;
  }

  Instruction *instructionAt(Place place) {
    if (place.before)
      return place.before;
    BasicBlock *&block = edgeBlocks[{place.from, place.to}];
    if (!block)
      block = SplitBlockPredecessors(place.to, place.from, ".cbm");
    return block->getTerminator();
  }

  IRBuilder<> builder;
  uint64_t bytes;
  Addresses addresses;
  uint64_t detours = 0;
  AllocaInst *arena;
  DenseMap<std::pair<BasicBlock *, BasicBlock *>, BasicBlock *> edgeBlocks;
};

} // namespace

void applyLayout(Function &function, const Layout &layout, Addresses addresses,
                 bool poison) {
  Fills fills = poison ? layout.deaths : scrubsOf(function, layout);
  Rewriter rewriter(function, layout.bytes, addresses);
  DenseMap<const Variable *, std::optional<int64_t>> origins;
  for (auto [id, piece] : enumerate(layout.pieces)) {
    int64_t origin = originOf(layout, id);
    for (const Root *root : piece.roots)
      rewriter.move(*root, origin);
    auto [known, first] = origins.try_emplace(piece.variable, origin);
    if (!first)
      known->second.reset();
  }
  // Splitting an edge moves the operands of phis, which roots point to.
  for (auto [place, bytes] : fills)
    rewriter.fill(place, bytes, poison ? 0xa5 : 0);
  for (const Variable &variable : layout.variables)
    rewriter.retire(variable, origins.lookup(&variable));
  rewriter.finish();
  dropAliasMetadata(function);
}

} // namespace cbm::stack
