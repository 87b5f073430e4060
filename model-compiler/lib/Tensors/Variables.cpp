//===- Variables.cpp - Puts a model's variables in global buffers ---------===//

#include "Tensors/Tensors.h"

#include "mlir/Dialect/Bufferization/IR/Bufferization.h"
#include "mlir/Dialect/MLProgram/IR/MLProgram.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static MemRefType bufferFor(Type type) {
  auto tensor = dyn_cast<RankedTensorType>(type);
  return tensor && tensor.hasStaticShape()
             ? MemRefType::get(tensor.getShape(), tensor.getElementType())
             : nullptr;
}

/// Upstream's bufferization of a store can write uninitialised memory, and lets
/// it change a value that was loaded before. So a variable is copied in and
/// out.
static void lowerAccess(Operation *op, ml_program::GlobalOp global) {
  ImplicitLocOpBuilder builder(op->getLoc(), op);
  MemRefType type = bufferFor(global.getType());
  Value buffer = memref::GetGlobalOp::create(builder, type, global.getName());
  if (auto store = dyn_cast<ml_program::GlobalStoreOp>(op)) {
    bufferization::MaterializeInDestinationOp::create(builder, store.getValue(),
                                                      buffer)
        .setWritable(true);
    return op->erase();
  }
  if (global.getIsMutable()) {
    Value copy = memref::AllocOp::create(builder, type);
    memref::CopyOp::create(builder, buffer, copy);
    buffer = copy;
  }
  op->replaceAllUsesWith(bufferization::ToTensorOp::create(
      builder, global.getType(), buffer, /*restrict=*/true));
  op->erase();
}

LogicalResult compile::lowerVariables(ModuleOp module) {
  auto globals = llvm::to_vector(module.getOps<ml_program::GlobalOp>());
  for (ml_program::GlobalOp global : globals)
    if (!bufferFor(global.getType()) ||
        (global.getValue() && !isa<ElementsAttr>(global.getValueAttr())))
      return emitError(global.getLoc())
             << "a variable must be a tensor of static shape, whose first "
                "value is in the model";
  SymbolTable symbols(module);
  module.walk([&](Operation *op) {
    if (isa<ml_program::GlobalLoadOp, ml_program::GlobalLoadConstOp,
            ml_program::GlobalStoreOp>(op))
      lowerAccess(
          op,
          symbols.lookup<ml_program::GlobalOp>(
              op->getAttrOfType<SymbolRefAttr>("global").getLeafReference()));
  });
  for (ml_program::GlobalOp global : globals) {
    ImplicitLocOpBuilder builder(global.getLoc(), global);
    memref::GlobalOp::create(
        builder, global.getName(), builder.getStringAttr("private"),
        bufferFor(global.getType()),
        global.getValue().value_or(builder.getZeroAttr(global.getType())),
        /*constant=*/!global.getIsMutable(), IntegerAttr());
    global.erase();
  }
  return success();
}
