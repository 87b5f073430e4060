//===- Prepare.cpp - Rewrites what C has no form for ----------------------===//

#include "EmitC/Steps.h"

#include "mlir/Conversion/SCFToControlFlow/SCFToControlFlow.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/UB/IR/UBOps.h"
#include "mlir/Transforms/DialectConversion.h"

using namespace mlir;
using namespace cbm;

/// The call of the C library's `name` just before `op`, constants aside.
static Operation *callBefore(Operation *op, StringRef name) {
  do
    op = op->getPrevNode();
  while (op && op->hasTrait<OpTrait::ConstantLike>());
  if (!op || op->getName().getStringRef() != "llvm.call" || !op->use_empty())
    return nullptr;
  auto callee = op->getAttrOfType<FlatSymbolRefAttr>("callee");
  return callee && callee.getValue() == name ? op : nullptr;
}

/// `buildTrap` prints its message before it asserts. The assertion has the same
/// message.
static void dropMessage(cf::AssertOp check) {
  Operation *flush = callBefore(check, "fflush");
  if (Operation *print = flush ? callBefore(flush, "puts") : nullptr) {
    flush->erase();
    print->erase();
  }
}

/// Control never gets to `end`, so it may as well leave as the other blocks do.
static void leaveInstead(Operation *end) {
  Operation *parent = end->getParentOp();
  auto function = dyn_cast<func::FuncOp>(parent);
  if (!function && !isa<scf::ExecuteRegionOp>(parent))
    return;
  ImplicitLocOpBuilder builder(end->getLoc(), end);
  SmallVector<Value> results;
  for (Type type : function ? TypeRange(function.getResultTypes())
                            : TypeRange(parent->getResultTypes()))
    results.push_back(ub::PoisonOp::create(builder, type));
  if (function)
    func::ReturnOp::create(builder, results);
  else
    scf::YieldOp::create(builder, results);
  end->erase();
}

LogicalResult c::simplifyTraps(ModuleOp module) {
  module.walk([](Operation *op) {
    StringRef name = op->getName().getStringRef();
    if (auto check = dyn_cast<cf::AssertOp>(op))
      dropMessage(check);
    else if (name == "llvm.unreachable" || name == "ub.unreachable")
      leaveInstead(op);
  });
  return success();
}

LogicalResult c::makeSequential(ModuleOp module) {
  // `threads` gives back an instance's stack, which C does at the end of a
  // block.
  for (StringRef name : {"llvm.intr.stackrestore", "llvm.intr.stacksave"})
    module.walk([&](Operation *op) {
      if (op->getName().getStringRef() == name && op->use_empty())
        op->erase();
    });
  // On their way to branches, these become `scf.for`, where this stops.
  RewritePatternSet patterns(module.getContext());
  populateSCFToControlFlowConversionPatterns(patterns);
  ConversionTarget target(*module.getContext());
  target.addIllegalOp<scf::ParallelOp, scf::ForallOp>();
  target.markUnknownOpDynamicallyLegal([](Operation *) { return true; });
  return applyPartialConversion(module, target, std::move(patterns));
}
