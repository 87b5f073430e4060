//===- Slice.cpp - Runs several iterations of a loop side by side ---------===//

#include "Loops/Slice.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

Value compile::spread(OpBuilder &builder, Value value, int64_t lanes) {
  if (lanes == 1 || isa<VectorType>(value.getType()))
    return value;
  return vector::BroadcastOp::create(
      builder, value.getLoc(), VectorType::get(lanes, value.getType()), value);
}

Slice::Slice(scf::ForOp loop, ArrayRef<Operation *> ops) : ops(ops) {
  varying.insert_range(loop.getBody()->getArguments());
  strides[loop.getInductionVar()] = 1;
  for (Operation *op : ops)
    analyse(op);
}

std::optional<int64_t> Slice::strideOf(Value index) const {
  if (!differs(index))
    return 0;
  auto found = strides.find(index);
  return found == strides.end() ? std::nullopt : std::optional(found->second);
}

std::optional<int64_t> Slice::strideOf(Value memref, ValueRange indices) const {
  SmallVector<int64_t> layout;
  int64_t offset, total = 0;
  if (differs(memref) || failed(cast<MemRefType>(memref.getType())
                                    .getStridesAndOffset(layout, offset)))
    return std::nullopt;
  for (auto [index, step] : llvm::zip(indices, layout)) {
    std::optional<int64_t> stride = strideOf(index);
    if (!stride || (*stride != 0 && ShapedType::isDynamic(step)))
      return std::nullopt;
    total += *stride * step;
  }
  return total;
}

void Slice::analyse(Operation *op) {
  auto loop = dyn_cast<scf::ForOp>(op);
  if (loop)
    varying.insert_range(loop.getRegionIterArgs());
  bool varies = bool(loop);
  auto anyDiffers = [&](Operation *user) {
    return llvm::any_of(user->getOperands(),
                        [&](Value value) { return differs(value); });
  };
  for (Region &region : op->getRegions())
    for (Operation &inner : region.getOps()) {
      analyse(&inner);
      varies |= inner.hasTrait<OpTrait::IsTerminator>() && anyDiffers(&inner);
    }
  if (!varies && !anyDiffers(op))
    return;
  varying.insert_range(op->getResults());

  if (!isa<arith::AddIOp, arith::SubIOp, arith::MulIOp>(op) ||
      !op->getResult(0).getType().isIndex())
    return;
  std::optional<int64_t> left = strideOf(op->getOperand(0));
  std::optional<int64_t> right = strideOf(op->getOperand(1));
  if (!left || !right)
    return;
  if (!isa<arith::MulIOp>(op))
    strides[op->getResult(0)] =
        isa<arith::AddIOp>(op) ? *left + *right : *left - *right;
  else if (auto factor = getConstantIntValue(op->getOperand(1)))
    strides[op->getResult(0)] = *left * *factor;
}

bool Slice::loopsAgree() const {
  auto check = [&](Operation *op) {
    auto loop = dyn_cast<scf::ForOp>(op);
    bool agrees = loop ? !differs(loop.getLowerBound()) &&
                             !differs(loop.getUpperBound()) &&
                             !differs(loop.getStep())
                       : op->getNumRegions() == 0 || isa<scf::IfOp>(op);
    return agrees ? WalkResult::advance() : WalkResult::interrupt();
  };
  return llvm::none_of(
      ops, [&](Operation *op) { return op->walk(check).wasInterrupted(); });
}

bool Slice::fitsVectors(Operation *op) const {
  auto isLaneOf = [&](Value value) {
    return !differs(value) || value.getType().isIntOrFloat();
  };
  if (auto choice = dyn_cast<scf::IfOp>(op);
      choice && differs(choice.getCondition()))
    return false;
  if (llvm::none_of(op->getResults(), [&](Value v) { return differs(v); }) ||
      strides.contains(op->getResult(0)))
    return true;
  if (!llvm::all_of(op->getResults(), isLaneOf))
    return false;
  if (auto load = dyn_cast<memref::LoadOp>(op)) {
    // A vector of narrower elements is packed, and an array of them is not.
    unsigned bits = load.getType().getIntOrFloatBitWidth();
    return bits >= 8 && llvm::isPowerOf2_32(bits) &&
           load.getMemRefType().isLastDimUnitStride() &&
           strideOf(load.getMemRef(), load.getIndices()) == 1;
  }
  return isa<scf::ForOp, scf::IfOp>(op) ||
         (isa<arith::ArithDialect>(op->getDialect()) &&
          OpTrait::hasElementwiseMappableTraits(op) &&
          llvm::all_of(op->getOperands(), isLaneOf));
}

bool Slice::fitsVectors() const {
  auto check = [&](Operation *op) {
    return fitsVectors(op) ? WalkResult::advance() : WalkResult::interrupt();
  };
  return loopsAgree() && llvm::none_of(ops, [&](Operation *op) {
           return op->walk(check).wasInterrupted();
         });
}

class Slice::Writer {
public:
  Writer(const Slice &slice, OpBuilder &builder,
         MutableArrayRef<IRMapping> copies, int64_t lanes)
      : slice(slice), builder(builder), copies(copies), lanes(lanes) {}

  void write(Operation *op) {
    auto choice = dyn_cast<scf::IfOp>(op);
    if (llvm::none_of(op->getResults(),
                      [&](Value value) { return slice.differs(value); }))
      return share(op->getResults(),
                   builder.clone(*op, copies[0])->getResults());
    if (auto loop = dyn_cast<scf::ForOp>(op))
      return writeLoop(loop);
    if (choice && !slice.differs(choice.getCondition()))
      return writeChoice(choice);
    for (IRMapping &copy : copies)
      if (lanes == 1 || slice.strides.contains(op->getResult(0)))
        builder.clone(*op, copy);
      else
        writeVector(op, copy);
  }

private:
  Value shared(Value value) const { return copies[0].lookupOrDefault(value); }

  void share(ValueRange old, ValueRange fresh) {
    for (IRMapping &copy : copies)
      copy.map(old, fresh);
  }

  /// Each of `values`, in each copy.
  SmallVector<Value> gather(ValueRange values) {
    SmallVector<Value> all;
    for (IRMapping &copy : copies)
      for (Value value : values)
        all.push_back(spread(builder, copy.lookupOrDefault(value), lanes));
    return all;
  }

  void scatter(ValueRange values, ValueRange all) {
    for (auto [index, copy] : llvm::enumerate(copies))
      copy.map(values, all.slice(index * values.size(), values.size()));
  }

  void writeBlock(Block *old, Block *fresh) {
    OpBuilder::InsertionGuard guard(builder);
    builder.setInsertionPointToStart(fresh);
    for (Operation &op : old->without_terminator())
      write(&op);
    Operation *end = old->getTerminator();
    scf::YieldOp::create(builder, end->getLoc(), gather(end->getOperands()));
  }

  void writeLoop(scf::ForOp old) {
    auto fresh = scf::ForOp::create(
        builder, old.getLoc(), shared(old.getLowerBound()),
        shared(old.getUpperBound()), shared(old.getStep()),
        gather(old.getInitArgs()), nullptr, old.getUnsignedCmp());
    share(old.getInductionVar(), fresh.getInductionVar());
    scatter(old.getRegionIterArgs(), fresh.getRegionIterArgs());
    writeBlock(old.getBody(), fresh.getBody());
    scatter(old.getResults(), fresh.getResults());
  }

  void writeChoice(scf::IfOp old) {
    SmallVector<Type> types;
    for (size_t copy = 0; copy < copies.size(); ++copy)
      for (Type type : old.getResultTypes())
        types.push_back(lanes == 1 ? type : VectorType::get(lanes, type));
    auto fresh =
        scf::IfOp::create(builder, old.getLoc(), types,
                          shared(old.getCondition()), /*withElseRegion=*/true);
    writeBlock(old.thenBlock(), fresh.thenBlock());
    writeBlock(old.elseBlock(), fresh.elseBlock());
    scatter(old.getResults(), fresh.getResults());
  }

  void writeVector(Operation *op, IRMapping &copy) {
    SmallVector<Value> operands;
    for (Value operand : op->getOperands())
      operands.push_back(copy.lookupOrDefault(operand));
    if (auto load = dyn_cast<memref::LoadOp>(op))
      return copy.map(
          load.getResult(),
          vector::LoadOp::create(builder, op->getLoc(),
                                 VectorType::get(lanes, load.getType()),
                                 operands[0], ValueRange(operands).drop_front())
              .getResult());
    for (Value &operand : operands)
      operand = spread(builder, operand, lanes);
    Operation *fresh = builder.clone(*op, copy);
    fresh->setOperands(operands);
    for (Value result : fresh->getResults())
      result.setType(VectorType::get(lanes, result.getType()));
  }

  const Slice &slice;
  OpBuilder &builder;
  MutableArrayRef<IRMapping> copies;
  int64_t lanes;
};

void Slice::emit(OpBuilder &builder, MutableArrayRef<IRMapping> copies,
                 int64_t lanes) const {
  Writer writer(*this, builder, copies, lanes);
  for (Operation *op : ops)
    writer.write(op);
}
