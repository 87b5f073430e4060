//===- Parts.cpp - Cuts a very deep model into functions ------------------===//
//
// Several of LLVM's passes take time that is quadratic in the blocks of one
// function. So the function that calls thousands of layers gives runs of them,
// its *parts*, to functions of their own.
//
//===----------------------------------------------------------------------===//

#include "Stages/Parts.h"
#include "Dialects/Movable.h"
#include "Loops/Loops.h"
#include "Stages/Interface.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/IR/IRMapping.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// A part costs a frame of stack, so only a model with more operations than any
/// usual one is cut.
static constexpr int64_t kMostOps = 8192, kOpsOfPart = 512;

static int64_t countOps(Operation *op) {
  int64_t count = 0;
  op->walk([&](Operation *) { ++count; });
  return count;
}

/// Constants, views and the like are made again in each part that uses them.
static bool isRemade(Operation *op) {
  return op && op->getNumRegions() == 0 && isPure(op);
}

static bool mayJoinPart(Operation *op) {
  auto check = [](Operation *inner) {
    return isMovable(inner) || isRemade(inner) ||
                   isa<func::CallOp, LLVM::CallOp, LLVM::InlineAsmOp>(inner)
               ? WalkResult::advance()
               : WalkResult::interrupt();
  };
  return op->use_empty() && !op->walk(check).wasInterrupted();
}

static void outline(ArrayRef<Operation *> part, SymbolTable &symbols) {
  llvm::SetVector<Value> used, arguments;
  for (Operation *op : part) {
    used.insert_range(op->getOperands());
    getUsedValuesDefinedAbove(op->getRegions(), used);
  }
  llvm::SetVector<Operation *> needed;
  for (size_t next = 0; next < used.size(); ++next) {
    Operation *source = used[next].getDefiningOp();
    if (!isRemade(source))
      arguments.insert(used[next]);
    else if (needed.insert(source))
      used.insert_range(source->getOperands());
  }
  SmallVector<Operation *> ops = needed.takeVector();
  llvm::sort(ops,
             [](Operation *a, Operation *b) { return a->isBeforeInBlock(b); });
  llvm::append_range(ops, part);

  OpBuilder builder(part.back());
  Location loc = part.front()->getLoc();
  ValueRange passed = arguments.getArrayRef();
  auto function = func::FuncOp::create(
      loc, kPartPrefix, builder.getFunctionType(passed.getTypes(), {}));
  function.setPrivate();
  symbols.insert(function);
  func::CallOp::create(builder, loc, function, passed);
  builder.setInsertionPointToStart(function.addEntryBlock());
  IRMapping mapping;
  mapping.map(passed, function.getArguments());
  for (Operation *op : ops)
    builder.clone(*op, mapping);
  func::ReturnOp::create(builder, loc);
  for (Operation *op : part)
    op->erase();
}

void compile::cutIntoParts(ModuleOp module) {
  SymbolTable symbols(module);
  auto model = symbols.lookup<func::FuncOp>(kModelFunction);
  if (!model.getBody().hasOneBlock() || countOps(model) <= kMostOps)
    return;
  SmallVector<Operation *> part;
  int64_t size = 0;
  auto finish = [&] {
    // A short run between two operations that stay is not worth a call.
    if (std::exchange(size, 0) >= kOpsOfPart / 8)
      outline(part, symbols);
    part.clear();
  };
  for (Operation &op :
       llvm::make_early_inc_range(model.front().without_terminator())) {
    if (isRemade(&op))
      continue;
    bool joins = mayJoinPart(&op);
    if (joins) {
      part.push_back(&op);
      size += countOps(&op);
    }
    if (!joins || size >= kOpsOfPart)
      finish();
  }
  finish();
}
