//===- Steps.cpp - Code that copies, rotates or poisons an arena's bytes --===//

#include "Rewrite/Steps.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;

/// A step this small goes through registers, which needs no loop and no call.
static constexpr uint64_t kInlineBytes = 32;
static constexpr uint8_t kPoisonByte = 0xA5;

/// Covers `size` bytes with words of up to eight.
static void forEachWord(uint64_t size,
                        function_ref<void(uint64_t at, unsigned bits)> see) {
  for (uint64_t at = 0, bytes = 0; at < size; at += bytes) {
    bytes = std::min<uint64_t>(llvm::bit_floor(size - at), 8);
    see(at, bytes * 8);
  }
}

/// Fills a function's body with `for (i = 0; i < count; ++i) body(i)`. `count`
/// runs first, and may compute what `body` needs.
static void buildLoop(func::FuncOp function,
                      function_ref<Value(ImplicitLocOpBuilder &)> count,
                      function_ref<void(ImplicitLocOpBuilder &, Value)> body) {
  Block *entry = function.addEntryBlock(), *test = function.addBlock();
  Block *trip = function.addBlock(), *exit = function.addBlock();
  auto b = ImplicitLocOpBuilder::atBlockEnd(function.getLoc(), entry);
  Value i = test->addArgument(b.getIndexType(), b.getLoc());
  Value end = count(b), one = arith::ConstantIndexOp::create(b, 1);
  cf::BranchOp::create(b, test, Value(arith::ConstantIndexOp::create(b, 0)));
  b.setInsertionPointToEnd(test);
  Value more = arith::CmpIOp::create(b, arith::CmpIPredicate::ult, i, end);
  cf::CondBranchOp::create(b, more, trip, exit);
  b.setInsertionPointToEnd(trip);
  body(b, i);
  cf::BranchOp::create(b, test, Value(arith::AddIOp::create(b, i, one)));
  b.setInsertionPointToEnd(exit);
  func::ReturnOp::create(b);
}

/// `start + size - 1 - i`.
static Value mirrored(ImplicitLocOpBuilder &b, Value start, Value size,
                      Value i) {
  Value one = arith::ConstantIndexOp::create(b, 1);
  Value end = arith::AddIOp::create(b, start, size);
  return arith::SubIOp::create(b, arith::SubIOp::create(b, end, one), i);
}

/// (arena, offset, size, from): `memmove`.
static void buildMove(func::FuncOp function) {
  auto arg = [&](unsigned index) { return function.getArgument(index); };
  buildLoop(
      function, [&](ImplicitLocOpBuilder &) { return arg(2); },
      [&](ImplicitLocOpBuilder &b, Value i) {
        Value down =
            arith::CmpIOp::create(b, arith::CmpIPredicate::ult, arg(1), arg(3));
        auto position = [&](Value start) -> Value {
          Value ascending = arith::AddIOp::create(b, start, i);
          return arith::SelectOp::create(b, down, ascending,
                                         mirrored(b, start, arg(2), i));
        };
        Value byte = memref::LoadOp::create(b, arg(0), position(arg(3)));
        memref::StoreOp::create(b, byte, arg(0), position(arg(1)));
      });
}

/// (arena, offset, size): reverses the bytes.
static void buildReverse(func::FuncOp function) {
  auto arg = [&](unsigned index) { return function.getArgument(index); };
  buildLoop(
      function,
      [&](ImplicitLocOpBuilder &b) -> Value {
        return arith::ShRUIOp::create(b, arg(2),
                                      arith::ConstantIndexOp::create(b, 1));
      },
      [&](ImplicitLocOpBuilder &b, Value i) {
        Value low = arith::AddIOp::create(b, arg(1), i);
        Value high = mirrored(b, arg(1), arg(2), i);
        Value first = memref::LoadOp::create(b, arg(0), low);
        Value last = memref::LoadOp::create(b, arg(0), high);
        memref::StoreOp::create(b, last, arg(0), low);
        memref::StoreOp::create(b, first, arg(0), high);
      });
}

static Value poisonWord(OpBuilder &builder, Location loc, unsigned bits) {
  APInt word = APInt::getSplat(bits, APInt(8, kPoisonByte));
  return arith::ConstantOp::create(
      builder, loc, builder.getIntegerAttr(builder.getIntegerType(bits), word));
}

/// (arena, offset, size).
static void buildPoison(func::FuncOp function) {
  auto arg = [&](unsigned index) { return function.getArgument(index); };
  buildLoop(
      function, [&](ImplicitLocOpBuilder &) { return arg(2); },
      [&](ImplicitLocOpBuilder &b, Value i) {
        Value at = arith::AddIOp::create(b, arg(1), i);
        memref::StoreOp::create(b, poisonWord(b, b.getLoc(), 8), arg(0), at);
      });
}

void StepEmitter::call(OpBuilder &builder, Location loc, Frame &frame,
                       uint32_t space, Helper helper,
                       ArrayRef<uint64_t> arguments) {
  SmallVector<Value> operands = {frame.arena(space)};
  for (uint64_t argument : arguments)
    operands.push_back(frame.index(argument));
  func::FuncOp &function = helpers[{space, uint32_t(helper)}];
  if (!function) {
    static constexpr std::pair<StringLiteral, void (*)(func::FuncOp)> kinds[] =
        {{"__cbm_move", buildMove},
         {"__cbm_reverse", buildReverse},
         {"__cbm_poison", buildPoison}};
    auto [name, build] = kinds[size_t(helper)];
    function = func::FuncOp::create(
        symbols.getOp()->getLoc(), nameIn(frame.memorySpace(space), name),
        builder.getFunctionType(ValueRange(operands).getTypes(), {}));
    function.setPrivate();
    build(function);
    symbols.insert(function);
  }
  func::CallOp::create(builder, loc, function, operands);
}

namespace {
struct Piece {
  uint64_t from, to, size;
};
} // namespace

/// Loads all of the pieces before it stores any.
static void moveThroughRegisters(OpBuilder &builder, Location loc, Frame &frame,
                                 uint32_t space, ArrayRef<Piece> pieces) {
  SmallVector<std::pair<uint64_t, Value>> words;
  for (const Piece &piece : pieces)
    forEachWord(piece.size, [&](uint64_t at, unsigned bits) {
      words.emplace_back(piece.to + at,
                         frame.load(builder, loc, space, piece.from + at,
                                    builder.getIntegerType(bits)));
    });
  for (auto [to, word] : words)
    frame.store(builder, loc, space, to, word);
}

void StepEmitter::emit(OpBuilder &builder, Location loc, Frame &frame,
                       const core::Step &step) {
  uint32_t space = step.space;
  uint64_t offset = step.offset, size = step.size, from = step.from;
  bool isSmall = size <= kInlineBytes;
  auto help = [&](Helper helper, ArrayRef<uint64_t> arguments) {
    call(builder, loc, frame, space, helper, arguments);
  };

  if (step.action == core::Action::Poison) {
    if (!isSmall)
      return help(Helper::Poison, {offset, size});
    return forEachWord(size, [&](uint64_t at, unsigned bits) {
      frame.store(builder, loc, space, offset + at,
                  poisonWord(builder, loc, bits));
    });
  }
  if (step.action == core::Action::Rotate) {
    uint64_t front = from - offset, back = size - front;
    if (isSmall)
      return moveThroughRegisters(
          builder, loc, frame, space,
          {{from, offset, back}, {offset, offset + back, front}});
    help(Helper::Reverse, {offset, front});
    help(Helper::Reverse, {from, back});
    return help(Helper::Reverse, {offset, size});
  }
  if (isSmall)
    return moveThroughRegisters(builder, loc, frame, space,
                                {{from, offset, size}});
  if (llvm::AbsoluteDifference(from, offset) < size)
    return help(Helper::Move, {offset, size, from});
  MemRefType type =
      bytesType(builder.getContext(), size, frame.memorySpace(space));
  Value source = frame.sharedView(space, from, type);
  memref::CopyOp::create(builder, loc, source,
                         frame.sharedView(space, offset, type));
}
