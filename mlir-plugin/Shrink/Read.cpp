//===- Read.cpp - From a block to the model of cbm_core::shrink -----------===//

#include "Shrink/Read.h"
#include "Analysis/Strides.h"
#include "Dialects/Movable.h"
#include "Shrink/Foresight.h"
#include "Shrink/Lookup.h"
#include "Shrink/Sources.h"
#include "Support/Buffers.h"
#include "Support/Source.h"

#include "llvm/ADT/MapVector.h"
#include "llvm/Support/CheckedArithmetic.h"

using namespace mlir;
using namespace cbm;

/// The core refuses larger buffers.
static constexpr int64_t kMostBytes = int64_t(1) << 40;
static constexpr int64_t kNoBuffer = -1;

/// `sum += factor * amount`, if that neither falls nor leaves any buffer.
static bool addWithin(int64_t &sum, int64_t factor, int64_t amount) {
  std::optional<int64_t> next = llvm::checkedMulAdd(factor, amount, sum);
  if (amount < 0 || !next || *next >= kMostBytes)
    return false;
  sum = *next;
  return true;
}

/// The element of the view's memory at each point of `loops`, if that is linear
/// and below `limit`.
static std::optional<shrink::Linear> linearise(AffineMap map,
                                               const Strided &layout,
                                               ArrayRef<int64_t> loops,
                                               int64_t limit) {
  std::optional<Strides> strides = stridesOf(layout.strides, map);
  shrink::Linear index{layout.offset, {}};
  if (!strides || !addWithin(index.constant, 1, strides->start))
    return std::nullopt;
  int64_t greatest = index.constant;
  for (auto [stride, trips] : llvm::zip(strides->ofLoops, loops)) {
    if (trips > 1 && !addWithin(greatest, trips - 1, stride))
      return std::nullopt;
    index.terms.push_back(trips > 1 ? stride : 0);
  }
  if (greatest >= limit)
    return std::nullopt;
  return index;
}

namespace {
class BlockReader {
public:
  BlockReader(ModelledBlock &result, Sizes &sizes)
      : result(result), memory(result.memory), sizes(sizes), foresight(memory) {
  }

  void readBuffers();
  void readOp(Operation *op, uint64_t innerBytes);
  void forgetUnwritten();

private:
  std::optional<Nest> nestOf(Operation *op);
  int64_t bufferOf(Value view) const;
  bool isIncidental(Operation *op) const;
  bool isOrderly(const Nest &nest) const;
  shrink::Access access(const Nest &nest, const NestOperand &operand) const;
  void readOpaque(Nest &nest, shrink::Op &op) const;

  ModelledBlock &result;
  const BlockMemory &memory;
  Sizes &sizes;
  Foresight foresight;
};
} // namespace

void BlockReader::readBuffers() {
  DenseMap<std::pair<Type, uint64_t>, uint32_t> kinds;
  for (const LocalBuffer &local : memory.locals()) {
    memref::AllocOp alloc = local.alloc;
    MemRefType type = alloc.getType();
    Storage element = sizes.ofElement(type.getElementType());
    uint64_t alignment =
        std::max({alloc.getAlignment().value_or(1), element.alignment,
                  local.onlyStructured ? 1 : kMallocAlignment});
    shrink::Buffer buffer{};
    llvm::copy(type.getShape(), std::back_inserter(buffer.shape));
    buffer.element_bytes = element.size;
    buffer.alignment = alignment;
    buffer.kind =
        kinds.try_emplace({type, alignment}, kinds.size()).first->second;
    buffer.poolable = !type.getMemorySpace();
    buffer.role = local.role;
    result.model.buffers.push_back(std::move(buffer));
  }
  for (unsigned index = 0; index < memory.classCount(); ++index)
    result.model.buffers.push_back({{},
                                    /*element_bytes=*/1,
                                    /*alignment=*/1,
                                    /*kind=*/kinds.size() + index,
                                    /*poolable=*/false,
                                    shrink::Role::Outside});
}

int64_t BlockReader::bufferOf(Value view) const {
  if (std::optional<unsigned> local = memory.localOf(view))
    return *local;
  std::optional<unsigned> outside = memory.classOf(view);
  return outside ? int64_t(memory.locals().size() + *outside) : kNoBuffer;
}

/// Whether the schedule need not know of `op`. Unless it makes or frees a local
/// buffer it stays where it is, and the schedule's parts go after it.
bool BlockReader::isIncidental(Operation *op) const {
  if (isa<memref::AllocOp, memref::AllocaOp>(op) ||
      (op->getNumResults() == 1 && memory.localOf(op->getResult(0))))
    return true;
  bool usesLocal = llvm::any_of(
      op->getOperands(), [&](Value value) { return memory.localOf(value); });
  if (usesLocal)
    return isa<memref::DeallocOp>(op);
  return op != &op->getBlock()->back() && op->getNumRegions() == 0 &&
         isMemoryEffectFree(op);
}

/// Whether the order of a nest's points is free, apart from its reductions:
/// what it writes, it reads only at the same point.
bool BlockReader::isOrderly(const Nest &nest) const {
  bool reduces = llvm::is_contained(nest.reduces, true);
  for (auto [index, write] : llvm::enumerate(nest.writes)) {
    int64_t buffer = bufferOf(write.view);
    auto sharesMemory = [&](const NestOperand &other) {
      return bufferOf(other.view) == buffer;
    };
    if (buffer == kNoBuffer || llvm::count_if(nest.writes, sharesMemory) > 1)
      return false;
    for (const NestOperand &read : nest.reads)
      if (sharesMemory(read) && read.accumulates != index &&
          (reduces || read.view != write.view || read.map != write.map))
        return false;
  }
  return true;
}

shrink::Access BlockReader::access(const Nest &nest,
                                   const NestOperand &operand) const {
  shrink::Access access{};
  access.buffer = bufferOf(operand.view);
  access.accumulator = operand.accumulates.has_value();
  if (nest.work == shrink::Work::Source) {
    access.has_index = true;
    access.index.terms = {nest.loops[0] > 1 ? nest.loops[1] : 0,
                          nest.loops[1] > 1 ? 1 : 0};
    return access;
  }
  std::optional<Strided> layout = memory.layoutOf(operand.view);
  if (!layout)
    return access;
  int64_t limit = kMostBytes;
  std::optional<unsigned> local = memory.localOf(operand.view);
  if (local)
    limit = memref::AllocOp(memory.locals()[*local].alloc)
                .getType()
                .getNumElements();
  std::optional<shrink::Linear> index;
  if (operand.map)
    index = linearise(operand.map, *layout, nest.loops, limit);
  auto writesIt = [&](const NestOperand &write) {
    return bufferOf(write.view) == access.buffer;
  };
  if (index) {
    access.has_index = true;
    access.index = std::move(*index);
  } else if (local && llvm::none_of(nest.writes, writesIt)) {
    access.lookup = boundLookup(nest, operand, *layout, limit);
  }
  return access;
}

void BlockReader::readOpaque(Nest &nest, shrink::Op &op) const {
  // Whether each buffer may be written.
  llvm::MapVector<int64_t, bool> touched;
  bool touchesAnything = false;
  nest.op->walk([&](Operation *inner) {
    auto declared = dyn_cast<MemoryEffectOpInterface>(inner);
    SmallVector<MemoryEffects::EffectInstance> effects;
    if (declared)
      declared.getEffects(effects);
    bool isKnown =
        declared || inner->hasTrait<OpTrait::HasRecursiveMemoryEffects>();
    bool writes = !isKnown;
    for (MemoryEffects::EffectInstance &effect : effects) {
      if (isa<MemoryEffects::Allocate>(effect.getEffect()))
        continue;
      writes |= !isa<MemoryEffects::Read>(effect.getEffect());
      isKnown &= effect.getValue() && isBuffer(effect.getValue());
    }
    touchesAnything |= !isKnown;
    for (Value operand : inner->getOperands())
      if (isBuffer(operand))
        touched[bufferOf(operand)] |= writes;
  });
  for (unsigned index = 0; touchesAnything && index < memory.classCount();
       ++index)
    touched[memory.locals().size() + index] = true;
  for (auto [buffer, writes] : touched) {
    if (buffer == kNoBuffer)
      continue;
    shrink::Access whole{};
    whole.buffer = buffer;
    op.reads.push_back(whole);
    if (writes)
      op.writes.push_back(whole);
  }
}

std::optional<Nest> BlockReader::nestOf(Operation *op) {
  auto refuse = [&](StringRef why) {
    if (!why.empty())
      result.refusals.emplace_back(op, why);
    return std::nullopt;
  };
  if (isSource(op)) {
    if (StringRef why = whyNotSource(op, memory); !why.empty())
      return refuse(why);
    return readSource(op, memory);
  }
  std::optional<Nest> nest = readNest(op);
  if (!nest) {
    bool matters =
        isStructured(op) && llvm::any_of(op->getOperands(), [&](Value operand) {
          return memory.localOf(operand);
        });
    return refuse(matters ? whyItStays(op) : "");
  }
  Foreseen revealed = foresight.revealedTo(*nest);
  if (revealed == Foreseen::Always)
    return refuse("LLVM would see a constant where it calls a function of the "
                  "math library, and might round otherwise");
  if (revealed == Foreseen::Sometimes && nest->work != shrink::Work::Sealed)
    nest->work = shrink::Work::Inexact;
  return nest;
}

void BlockReader::readOp(Operation *source, uint64_t innerBytes) {
  std::optional<Nest> nest = nestOf(source);
  if (!nest && isIncidental(source))
    return;
  shrink::Op op{};
  op.inner_bytes = innerBytes;
  auto hasIndex = [&](const NestOperand &operand) {
    return !memory.localOf(operand.view) || access(*nest, operand).has_index;
  };
  if (nest && isOrderly(*nest) &&
      (nest->work != shrink::Work::Sealed ||
       (llvm::all_of(nest->reads, hasIndex) && hasIndex(nest->writes[0])))) {
    llvm::copy(nest->loops, std::back_inserter(op.loops));
    llvm::copy(nest->reduces, std::back_inserter(op.reduces));
    for (const NestOperand &read : nest->reads)
      op.reads.push_back(access(*nest, read));
    for (const NestOperand &write : nest->writes)
      op.writes.push_back(access(*nest, write));
  } else {
    nest.emplace().op = source;
    readOpaque(*nest, op);
  }
  op.work = nest->work;
  foresight.note(*nest, op);
  result.model.ops.push_back(std::move(op));
  result.nests.push_back(std::move(*nest));
}

/// Outside memory that the block never writes is as good as a constant. The
/// rest is one element to the core.
void BlockReader::forgetUnwritten() {
  BitVector isWritten(result.model.buffers.size());
  auto isOutside = [&](shrink::Access &access) {
    return access.buffer >= int64_t(memory.locals().size());
  };
  for (shrink::Op &op : result.model.ops)
    for (shrink::Access &write : op.writes) {
      isWritten.set(write.buffer);
      write.has_index &= !isOutside(write);
    }
  for (shrink::Op &op : result.model.ops)
    for (shrink::Access &read : op.reads) {
      if (isOutside(read) && !isWritten[read.buffer])
        read.buffer = kNoBuffer;
      read.has_index &= !isOutside(read);
    }
}

ModelledBlock
cbm::readBlock(Block &block, Sizes &sizes, SymbolTableCollection &symbols,
               const DenseMap<Operation *, uint64_t> &innerBytes) {
  auto isSized = [&](MemRefType type) {
    if (!type.hasStaticShape() || !type.getLayout().isIdentity() ||
        !isMovable(type))
      return false;
    Storage element = sizes.ofElement(type.getElementType());
    uint64_t bytes = element.problem.empty() ? element.size : 0;
    for (int64_t size : type.getShape())
      bytes = llvm::SaturatingMultiply<uint64_t>(bytes, size);
    return bytes > 0 && bytes < uint64_t(kMostBytes);
  };
  ModelledBlock result{BlockMemory(block, symbols, isSized), {}, {}, {}};
  BlockReader reader(result, sizes);
  reader.readBuffers();
  for (Operation &op : block)
    reader.readOp(&op, innerBytes.lookup(&op));
  reader.forgetUnwritten();
  return result;
}
