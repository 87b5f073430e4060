//===- Sealed.cpp - Operations that are cut into steps, but never fused ---===//

#include "Shrink/Sealed.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Linalg/IR/Linalg.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;

bool cbm::maySeal(const Nest &nest) {
  auto isLinear = [](const NestOperand &operand) {
    return stridesOf(operand.view, operand.map).has_value();
  };
  return isa<linalg::GenericOp>(nest.op) && !nest.op->hasAttr(kStepAttr) &&
         nest.writes.size() == 1 && nest.counters.empty() &&
         nest.scalars.empty() && isLinear(nest.writes[0]) &&
         llvm::all_of(nest.reads, isLinear);
}

/// A view of `operand` with one dimension for each of `loops`.
static Value viewOver(ImplicitLocOpBuilder &builder, const StepOperand &operand,
                      ArrayRef<unsigned> loops, ArrayRef<int64_t> trips) {
  SmallVector<int64_t> sizes, strides;
  for (unsigned loop : loops) {
    sizes.push_back(trips[loop]);
    strides.push_back(trips[loop] == 1 ? 1 : operand.strides[loop]);
  }
  auto whole = cast<MemRefType>(operand.memref.getType());
  auto parts =
      memref::ExtractStridedMetadataOp::create(builder, operand.memref);
  Value offset =
      arith::AddIOp::create(builder, parts.getOffset(), operand.start);
  MLIRContext *context = builder.getContext();
  auto type = MemRefType::get(
      sizes, whole.getElementType(),
      StridedLayoutAttr::get(context, ShapedType::kDynamic, strides),
      whole.getMemorySpace());
  return memref::ReinterpretCastOp::create(
      builder, type, parts.getBaseBuffer(), OpFoldResult(offset),
      getAsIndexOpFoldResult(context, sizes),
      getAsIndexOpFoldResult(context, strides));
}

static void emitOver(ImplicitLocOpBuilder &builder, const Nest &nest,
                     const SealedStep &step, ArrayRef<int64_t> trips) {
  SmallVector<Value> inputs;
  SmallVector<AffineMap> maps;
  auto add = [&](const StepOperand &operand,
                 function_ref<bool(unsigned)> follows) {
    SmallVector<unsigned> loops;
    llvm::copy_if(llvm::seq<unsigned>(trips.size()), std::back_inserter(loops),
                  follows);
    maps.push_back(AffineMap::getMultiDimMapWithTargets(trips.size(), loops,
                                                        builder.getContext()));
    return viewOver(builder, operand, loops, trips);
  };
  for (auto [read, operand] : llvm::zip(nest.reads, step.operands))
    if (!read.accumulates)
      inputs.push_back(add(operand, [&, &operand = operand](unsigned loop) {
        return operand.strides[loop] != 0 || trips[loop] == 1;
      }));
  if (step.number) {
    inputs.push_back(step.number);
    maps.push_back(AffineMap::get(trips.size(), 0, builder.getContext()));
  }
  Value output = add(step.operands.back(),
                     [&](unsigned loop) { return !nest.reduces[loop]; });

  SmallVector<utils::IteratorType> kinds;
  for (bool reduces : nest.reduces)
    kinds.push_back(reduces ? utils::IteratorType::reduction
                            : utils::IteratorType::parallel);
  auto op = linalg::GenericOp::create(
      builder, inputs, output, maps, kinds,
      [&](OpBuilder &inner, Location, ValueRange elements) {
        IRMapping mapping;
        auto next = elements.begin();
        for (const NestOperand &read : nest.reads) {
          Value element = read.accumulates ? elements.back() : *next++;
          for (Value argument : read.arguments)
            mapping.map(argument, element);
        }
        for (Operation &original : *nest.body)
          inner.clone(original, mapping);
      });
  op->setDiscardableAttrs(llvm::to_vector(nest.op->getDiscardableAttrs()));
  if (step.number)
    op->setAttr(kStepAttr,
                builder.getDenseI64ArrayAttr({step.along, step.chunk}));
}

void cbm::emitSealedStep(OpBuilder &outer, const Nest &nest,
                         const SealedStep &step) {
  ImplicitLocOpBuilder builder(nest.op->getLoc(), outer);
  SmallVector<int64_t> trips = nest.loops;
  if (!step.number)
    return emitOver(builder, nest, step, trips);
  int64_t all = std::exchange(trips[step.along], step.chunk);
  if (all % step.chunk == 0)
    return emitOver(builder, nest, step, trips);
  // The last step is shorter.
  Value isFull = arith::CmpIOp::create(
      builder, arith::CmpIPredicate::ult, step.number,
      arith::ConstantIndexOp::create(builder, all / step.chunk));
  auto branch = scf::IfOp::create(builder, isFull, /*withElseRegion=*/true);
  builder.setInsertionPointToStart(branch.thenBlock());
  emitOver(builder, nest, step, trips);
  trips[step.along] = all % step.chunk;
  builder.setInsertionPointToStart(branch.elseBlock());
  emitOver(builder, nest, step, trips);
}
