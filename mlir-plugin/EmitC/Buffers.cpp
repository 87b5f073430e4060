//===- Buffers.cpp - The operations of the memref dialect -----------------===//
//
// Upstream's passes have turned subviews and reshapes into `reinterpret_cast`.
// As in the lowering to LLVM, only `memref.view` moves the pointer.
//
//===----------------------------------------------------------------------===//

#include "EmitC/Writer.h"

#include "mlir/Dialect/EmitC/IR/EmitC.h"
#include "llvm/ADT/TypeSwitch.h"

using namespace mlir;
using namespace cbm::c;

/// A buffer whose layout is static, or the identity.
Writer::Buffer Writer::makeBuffer(Value bytes, MemRefType type,
                                  ValueRange openSizes) {
  auto [strides, offset] = type.getStridesAndOffset();
  Buffer buffer{bytes, builder.getIndexAttr(offset), {}, {}};
  for (Number size : getMixedValues(type.getShape(), openSizes, builder))
    buffer.sizes.push_back(numberOf(size));
  buffer.strides.resize(strides.size());
  for (size_t dim = strides.size(); dim-- > 0;)
    buffer.strides[dim] =
        ShapedType::isStatic(strides[dim])
            ? builder.getIndexAttr(strides[dim])
            : multiply(buffer.strides[dim + 1], buffer.sizes[dim + 1]);
  return buffer;
}

Value Writer::firstByte(const Buffer &buffer, MemRefType type) {
  unsigned bytes = file.scalar(type.getElementType()).bytes();
  Number shift = multiply(buffer.offset, builder.getIndexAttr(bytes));
  if (isZeroInteger(shift))
    return buffer.bytes;
  return emitc::AddOp::create(builder, buffer.bytes.getType(), buffer.bytes,
                              valueOf(shift));
}

Value Writer::position(const Buffer &buffer, ValueRange indices) {
  Number sum = buffer.offset;
  for (auto [index, stride] : llvm::zip(indices, buffer.strides))
    sum = add(sum, multiply(numberOf(index), stride));
  return valueOf(sum);
}

/// Whether a view of `buffer` may be used after its block has ended.
static bool outlivesBlock(Value buffer) {
  llvm::SetVector<Value> views;
  views.insert(buffer);
  for (size_t next = 0; next < views.size(); ++next)
    for (Operation *user : views[next].getUsers()) {
      if (user->hasTrait<OpTrait::IsTerminator>()) {
        if (user->getBlock() == buffer.getParentBlock())
          return true;
        user = user->getParentOp();
      }
      for (Value result : user->getResults())
        if (isa<MemRefType>(result.getType()))
          views.insert(result);
    }
  return false;
}

LogicalResult Writer::writeAllocation(Operation *op) {
  Value result = op->getResult(0);
  auto type = cast<MemRefType>(result.getType());
  auto [strides, offset] = type.getStridesAndOffset();
  if (!type.getLayout().isIdentity() &&
      (offset < 0 || !type.hasStaticShape() ||
       llvm::any_of(strides, [](int64_t stride) { return stride < 0; })))
    return refuse(op) << ": its layout is not known";

  if (auto alloc = dyn_cast<memref::AllocOp>(op)) {
    Buffer buffer = makeBuffer({}, type, alloc.getDynamicSizes());
    Number size =
        builder.getIndexAttr(file.scalar(type.getElementType()).bytes() *
                             (type.hasStaticShape() ? lengthOf(type) : 1));
    if (!type.hasStaticShape())
      for (Number extent : buffer.sizes)
        size = multiply(size, extent);
    buffer.bytes =
        castTo(kBytePointer, call("void *", "malloc", valueOf(size)));
    buffers[result] = buffer;
    return success();
  }

  if (!type.hasStaticShape())
    return refuse(op) << ": its size is not constant";
  OpBuilder::InsertionGuard guard(builder);
  if (outlivesBlock(result)) {
    if (op->getParentOfType<LoopLikeOpInterface>())
      return refuse(op) << ": the buffer outlives its block, in a loop";
    builder.setInsertionPointToStart(top);
  }
  Array array{file.makeName("local"), type,
              cast<memref::AllocaOp>(op).getAlignment().value_or(1)};
  emitc::VerbatimOp::create(builder, file.align(array) + file.declare(array) +
                                         ";\n(void)" + array.name + ";");
  buffers[result] =
      makeBuffer(literal(kBytePointer, file.bytesOf(array)), type);
  return success();
}

/// Whether the elements lie in row-major order, without gaps.
static bool isContiguous(MemRefType type) {
  return type.getLayout().isIdentity() ||
         type.areTrailingDimsContiguous(type.getRank());
}

void Writer::writeCopy(memref::CopyOp op) {
  Buffer from = buffers.at(op.getSource()), to = buffers.at(op.getTarget());
  auto type = cast<MemRefType>(op.getSource().getType());
  Scalar element = file.scalar(type.getElementType());
  if (isContiguous(type) &&
      isContiguous(cast<MemRefType>(op.getTarget().getType()))) {
    Number bytes = builder.getIndexAttr(element.bytes());
    for (Number size : from.sizes)
      bytes = multiply(bytes, size);
    call("void", "cbm_copy",
         {firstByte(to, type), firstByte(from, type), valueOf(bytes)});
    return;
  }
  OpBuilder::InsertionGuard guard(builder);
  Value zero = valueOf(builder.getIndexAttr(0));
  Value one = valueOf(builder.getIndexAttr(1));
  for (auto [dim, size] : llvm::enumerate(from.sizes)) {
    if (isOneInteger(size))
      continue;
    auto loop = emitc::ForOp::create(builder, zero, valueOf(size), one);
    builder.setInsertionPointToStart(loop.getBody());
    for (Buffer *side : {&from, &to})
      side->offset = add(side->offset,
                         multiply(loop.getInductionVar(), side->strides[dim]));
  }
  Value value = call(element.type(), file.library.load(element, true),
                     {from.bytes, valueOf(from.offset)});
  call("void", file.library.store(element, true),
       {to.bytes, valueOf(to.offset), value});
}

LogicalResult Writer::writeMemRef(Operation *op) {
  if (isa<memref::AllocOp, memref::AllocaOp>(op))
    return writeAllocation(op);
  auto numbersOf = [&](ArrayRef<Number> originals) {
    return llvm::map_to_vector(originals,
                               [&](Number one) { return numberOf(one); });
  };
  // By value, since adding a buffer moves the others.
  auto bufferOf = [&](Value original) { return buffers.at(original); };
  auto isAligned = [](auto access, const Scalar &element) {
    return access.getAlignment().value_or(element.bytes()) >= element.bytes();
  };
  bool isKnown = true;
  TypeSwitch<Operation *>(op)
      .Case([&](memref::LoadOp load) {
        Buffer buffer = bufferOf(load.getMemRef());
        Scalar element = file.scalar(load.getType());
        scalars[load] =
            call(element.type(),
                 file.library.load(element, isAligned(load, element)),
                 {buffer.bytes, position(buffer, load.getIndices())});
      })
      .Case([&](memref::StoreOp store) {
        Buffer buffer = bufferOf(store.getMemRef());
        Scalar element = file.scalar(store.getValue().getType());
        call("void", file.library.store(element, isAligned(store, element)),
             {buffer.bytes, position(buffer, store.getIndices()),
              scalars.at(store.getValue())});
      })
      .Case([&](memref::CopyOp copy) { writeCopy(copy); })
      .Case([&](memref::DeallocOp dealloc) {
        call("void", "free", bufferOf(dealloc.getMemref()).bytes);
      })
      .Case([&](memref::GetGlobalOp get) {
        const Array &array = file.globals.at(get.getNameAttr().getAttr());
        buffers[get] = makeBuffer(literal(kBytePointer, file.bytesOf(array)),
                                  get.getType());
      })
      .Case([&](memref::ViewOp view) {
        Buffer source = bufferOf(view.getSource());
        source.offset = numberOf(view.getByteShift());
        buffers[view] =
            makeBuffer(firstByte(source, view.getSource().getType()),
                       view.getType(), view.getSizes());
      })
      .Case([&](memref::ReinterpretCastOp view) {
        buffers[view] = {bufferOf(view.getSource()).bytes,
                         numberOf(view.getMixedOffsets()[0]),
                         numbersOf(view.getMixedSizes()),
                         numbersOf(view.getMixedStrides())};
      })
      .Case([&](memref::TransposeOp view) {
        Buffer source = bufferOf(view.getIn());
        AffineMap order = view.getPermutation();
        buffers[view] = {source.bytes, source.offset,
                         applyPermutationMap<Number>(order, source.sizes),
                         applyPermutationMap<Number>(order, source.strides)};
      })
      .Case<memref::CastOp, memref::MemorySpaceCastOp,
            memref::AssumeAlignmentOp, memref::DistinctObjectsOp>(
          [&](Operation *) {
            for (auto [to, from] :
                 llvm::zip(op->getResults(), op->getOperands()))
              buffers[to] = bufferOf(from);
          })
      .Case([&](memref::ExtractStridedMetadataOp query) {
        Buffer source = bufferOf(query.getSource());
        buffers[query.getBaseBuffer()] = {
            source.bytes, builder.getIndexAttr(0), {}, {}};
        scalars[query.getOffset()] = valueOf(source.offset);
        for (auto [dim, size] : llvm::enumerate(source.sizes)) {
          scalars[query.getSizes()[dim]] = valueOf(size);
          scalars[query.getStrides()[dim]] = valueOf(source.strides[dim]);
        }
      })
      .Case([&](memref::ExtractAlignedPointerAsIndexOp query) {
        Value bytes = bufferOf(query.getSource()).bytes;
        scalars[query] = castTo("cbm_index", castTo("uintptr_t", bytes));
      })
      .Case([&](memref::DimOp query) {
        Number dim = numberOf(query.getIndex());
        Value size = valueOf(builder.getIndexAttr(0));
        Buffer source = bufferOf(query.getSource());
        for (auto [at, extent] : llvm::enumerate(source.sizes))
          if (isConstantIntValue(dim, at))
            size = valueOf(extent);
          else if (auto open = dyn_cast<Value>(dim)) {
            Value isIt = emitc::CmpOp::create(
                builder, builder.getI1Type(), emitc::CmpPredicate::eq, open,
                valueOf(builder.getIndexAttr(at)));
            size = emitc::ConditionalOp::create(builder, size.getType(), isIt,
                                                valueOf(extent), size);
          }
        scalars[query] = size;
      })
      .Case([](memref::PrefetchOp) {})
      .Default([&](Operation *) { isKnown = false; });
  return isKnown ? success() : LogicalResult(refuse(op));
}
