//===- Steps.cpp - Code that copies, rotates or poisons bytes -------------===//

#include "Rewrite/Steps.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/Dominance.h"

using namespace mlir;
using namespace cbm;

/// A step this small goes through registers, which needs no loop.
static constexpr uint64_t kInlineBytes = 32;
static constexpr uint8_t kPoisonByte = 0xA5;

/// Covers `size` bytes with words of up to eight.
static void forEachWord(uint64_t size,
                        function_ref<void(uint64_t at, unsigned bytes)> see) {
  for (uint64_t at = 0, bytes = 0; at < size; at += bytes) {
    bytes = std::min<uint64_t>(llvm::bit_floor(size - at), 8);
    see(at, bytes);
  }
}

namespace {
struct Piece {
  uint64_t from, to, size;
};

/// Writes the code of one step.
struct StepWriter {
  void poison(uint64_t offset, uint64_t size);
  void move(Piece piece);
  void rotate(uint64_t offset, uint64_t size, uint64_t from);

  void loop(uint64_t first, uint64_t end, function_ref<void(Value)> body);
  void reverse(uint64_t offset, uint64_t size);
  void moveThroughRegisters(ArrayRef<Piece> pieces);
  Value poisonWord(unsigned bytes);
  Value subtract(uint64_t constant, Value i) {
    return arith::SubIOp::create(builder, loc, frame.index(constant), i);
  }
  Value loadByte(Value at) {
    return memref::LoadOp::create(builder, loc, frame.arena(space), at);
  }
  void storeByte(Value byte, Value at) {
    memref::StoreOp::create(builder, loc, byte, frame.arena(space), at);
  }

  OpBuilder &builder;
  Location loc;
  Frame &frame;
  uint32_t space;
  bool hasPoison;
  SmallVectorImpl<Operation *> &loops;
};
} // namespace

void StepWriter::loop(uint64_t first, uint64_t end,
                      function_ref<void(Value)> body) {
  Value lower = frame.index(first), upper = frame.index(end);
  auto op = scf::ForOp::create(builder, loc, lower, upper, frame.index(1));
  loops.push_back(op);
  OpBuilder::InsertionGuard guard(builder);
  builder.setInsertionPointToStart(op.getBody());
  body(op.getInductionVar());
}

Value StepWriter::poisonWord(unsigned bytes) {
  APInt word = APInt::getSplat(8 * bytes, APInt(8, kPoisonByte));
  return arith::ConstantOp::create(
      builder, loc,
      builder.getIntegerAttr(builder.getIntegerType(8 * bytes), word));
}

void StepWriter::poison(uint64_t offset, uint64_t size) {
  if (size > kInlineBytes)
    return loop(offset, offset + size,
                [&](Value at) { storeByte(poisonWord(1), at); });
  forEachWord(size, [&](uint64_t at, unsigned bytes) {
    frame.store(builder, loc, space, offset + at, poisonWord(bytes));
  });
}

/// Loads all of the pieces before it stores any.
void StepWriter::moveThroughRegisters(ArrayRef<Piece> pieces) {
  SmallVector<std::pair<uint64_t, Value>> words;
  for (const Piece &piece : pieces)
    forEachWord(piece.size, [&](uint64_t at, unsigned bytes) {
      // One poison byte makes all of an integer poison, but only one lane of a
      // vector.
      Type type = builder.getIntegerType(8 * bytes);
      if (hasPoison && bytes > 1)
        type = VectorType::get(bytes, builder.getI8Type());
      words.emplace_back(piece.to + at, frame.load(builder, loc, space,
                                                   piece.from + at, type));
    });
  for (auto [to, word] : words)
    frame.store(builder, loc, space, to, word);
}

/// As `memmove` would.
void StepWriter::move(Piece piece) {
  if (piece.size <= kInlineBytes)
    return moveThroughRegisters(piece);
  if (llvm::AbsoluteDifference(piece.from, piece.to) >= piece.size) {
    MemRefType type =
        bytesType(builder.getContext(), piece.size, frame.memorySpace(space));
    Value source = frame.sharedView(space, piece.from, type);
    memref::CopyOp::create(builder, loc, source,
                           frame.sharedView(space, piece.to, type));
    return;
  }
  loop(0, piece.size, [&](Value i) {
    auto position = [&](uint64_t start) -> Value {
      if (piece.to > piece.from)
        return subtract(start + piece.size - 1, i);
      return arith::AddIOp::create(builder, loc, frame.index(start), i);
    };
    Value byte = loadByte(position(piece.from));
    storeByte(byte, position(piece.to));
  });
}

void StepWriter::reverse(uint64_t offset, uint64_t size) {
  loop(offset, offset + size / 2, [&](Value low) {
    Value high = subtract(2 * offset + size - 1, low);
    Value first = loadByte(low), last = loadByte(high);
    storeByte(last, low);
    storeByte(first, high);
  });
}

/// Brings the byte at `from` to the front.
void StepWriter::rotate(uint64_t offset, uint64_t size, uint64_t from) {
  uint64_t front = from - offset, back = size - front;
  if (size <= kInlineBytes)
    return moveThroughRegisters(
        {{from, offset, back}, {offset, offset + back, front}});
  reverse(offset, front);
  reverse(from, back);
  reverse(offset, size);
}

void StepEmitter::emit(OpBuilder &builder, Location loc, Frame &frame,
                       const core::Step &step) {
  StepWriter writer{builder, loc, frame, step.space, hasPoison, loops};
  if (step.action == core::Action::Poison)
    writer.poison(step.offset, step.size);
  else if (step.action == core::Action::Rotate)
    writer.rotate(step.offset, step.size, step.from);
  else
    writer.move({step.from, step.offset, step.size});
}

static bool loopsByBranches(const ModelledFunction &function) {
  Region &body = func::FuncOp(function.op).getBody();
  DominanceInfo dominance;
  return llvm::any_of(body, [&](Block &block) {
    return llvm::any_of(block.getSuccessors(), [&](Block *next) {
      return dominance.isReachableFromEntry(&block) &&
             dominance.dominates(next, &block);
    });
  });
}

static void lowerToBranches(scf::ForOp loop) {
  Block *before = loop->getBlock(), *body = loop.getBody();
  Block *after = before->splitBlock(loop), *test = after;
  after = test->splitBlock(loop);
  Location loc = loop.getLoc();
  Value i = test->addArgument(loop.getInductionVar().getType(), loc);
  loop.getInductionVar().replaceAllUsesWith(i);
  body->eraseArgument(0);
  body->getTerminator()->erase();
  body->moveBefore(after);

  OpBuilder builder = OpBuilder::atBlockEnd(before);
  cf::BranchOp::create(builder, loc, test, loop.getLowerBound());
  builder.setInsertionPointToEnd(test);
  Value more = arith::CmpIOp::create(builder, loc, arith::CmpIPredicate::ult, i,
                                     loop.getUpperBound());
  cf::CondBranchOp::create(builder, loc, more, body, after);
  builder.setInsertionPointToEnd(body);
  Value next = arith::AddIOp::create(builder, loc, i, loop.getStep());
  cf::BranchOp::create(builder, loc, test, next);
  loop.erase();
}

void StepEmitter::matchLoopsOf(const ModelledModule &module) {
  if (loops.empty() || llvm::none_of(module.functions, loopsByBranches))
    return;
  // From the end, so that each operation changes its block only once.
  for (Operation *loop : llvm::reverse(loops))
    if (isa<func::FuncOp>(loop->getParentOp()))
      lowerToBranches(cast<scf::ForOp>(loop));
}
