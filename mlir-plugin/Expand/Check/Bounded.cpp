//===- Bounded.cpp - Reports what no constant bounds ----------------------===//

#include "Expand/Check/Bounded.h"

#include "Analysis/Control.h"
#include "Expand/Recursion/Recursion.h"

#include "mlir/Interfaces/LoopLikeInterface.h"
#include "llvm/ADT/SetVector.h"

using namespace mlir;
using namespace cbm;

/// The values that decide how often `op` runs, if it is a loop that has such.
static std::optional<SmallVector<Value>> boundsOf(Operation *op) {
  if (isCountedLoop(op))
    return SmallVector<Value>(controlOperands(op));
  if (op->getName().getStringRef() == "affine.parallel")
    return SmallVector<Value>(op->getOperands());
  auto loop = dyn_cast<LoopLikeOpInterface>(op);
  if (!loop)
    return std::nullopt;
  SmallVector<Value> bounds;
  for (const auto &part : {loop.getLoopLowerBounds(), loop.getLoopUpperBounds(),
                           loop.getLoopSteps()}) {
    if (!part)
      return std::nullopt;
    for (OpFoldResult bound : *part)
      if (auto value = dyn_cast<Value>(bound))
        bounds.push_back(value);
  }
  return bounds;
}

namespace {

/// The integers that depend on more than constants and the induction variables
/// of loops with such bounds: all that some run-time value flows into.
class RunTimeValues {
public:
  explicit RunTimeValues(Operation *root) {
    root->walk([&](Operation *op) {
      for (Value result : op->getResults())
        add(result);
      for (Region &region : op->getRegions())
        for (Block &block : region)
          for (Value argument : block.getArguments())
            add(argument);
    });
    for (size_t next = 0; next < dynamic.size(); ++next)
      dynamic.insert_range(dependents.lookup(dynamic[next]));
  }

  bool containsAny(ValueRange values) const {
    return llvm::any_of(values, [&](Value v) { return dynamic.contains(v); });
  }

private:
  void add(Value value) {
    if (!value.getType().isIntOrIndex() || constants.evaluateBits(value))
      return;
    std::optional<SmallVector<Value>> inputs = inputsOf(value);
    if (!inputs)
      dynamic.insert(value);
    else
      for (Value input : *inputs)
        dependents[input].push_back(value);
  }

  /// Nothing if `value` comes from outside.
  std::optional<SmallVector<Value>> inputsOf(Value value) {
    if (auto argument = dyn_cast<BlockArgument>(value)) {
      Operation *parent = argument.getOwner()->getParentOp();
      if (isCountedLoop(parent) && argument.getArgNumber() != 0)
        return {{parent->getResult(argument.getArgNumber() - 1)}};
      return argument.getOwner()->isEntryBlock() ? boundsOf(parent)
                                                 : std::nullopt;
    }

    Operation *op = value.getDefiningOp();
    SmallVector<Value> inputs(controlOperands(op));
    if (isCountedLoop(op) || isBranch(op)) {
      unsigned number = cast<OpResult>(value).getResultNumber();
      Region *taken = isBranch(op) ? takenRegion(op, constants) : nullptr;
      for (Region &region : op->getRegions())
        if (!taken || taken == &region)
          inputs.push_back(yieldedBy(region)[number]);
      if (isCountedLoop(op))
        inputs.push_back(CountedLoop(op).inits()[number]);
      return inputs;
    }
    if (isEvaluable(op) && !inputs.empty() &&
        llvm::all_of(op->getOperandTypes(),
                     [](Type type) { return type.isIntOrIndex(); }))
      return inputs;
    return std::nullopt;
  }

  ConstantEvaluator constants;
  DenseMap<Value, SmallVector<Value, 2>> dependents;
  llvm::SetVector<Value> dynamic;
};

} // namespace

/// Why the loop `op` is not bounded. Empty if it is.
static StringRef whyUnbounded(Operation *op, const RunTimeValues &runTime,
                              ConstantEvaluator &constants) {
  std::optional<SmallVector<Value>> bounds = boundsOf(op);
  if (!bounds)
    return "it has no trip count; write it as an 'scf.for' with constant "
           "bounds";
  if (isCountedLoop(op) && CountedLoop(op).trips(constants))
    return "";
  if (runTime.containsAny(*bounds))
    return "its bounds or its step are known only at run time";
  if (isCountedLoop(op) && llvm::all_of(*bounds, [&](Value bound) {
        return constants.evaluateBits(bound).has_value();
      }))
    return "its step is not positive, or its induction variable wraps around";
  return "";
}

/// Every cycle has a branch that goes back in reverse post-order.
static SmallVector<Operation *> findBackwardBranches(Region &region) {
  SmallVector<Operation *> branches;
  DenseSet<Block *> passed;
  for (Block *block : blocksInOrder(region)) {
    passed.insert(block);
    if (llvm::any_of(block->getSuccessors(),
                     [&](Block *next) { return passed.contains(next); }))
      branches.push_back(&block->back());
  }
  return branches;
}

LogicalResult cbm::checkBounded(Operation *root) {
  bool hasFuel = false;
  bool bounded = succeeded(verifyFuel(root, hasFuel));
  auto report = [&](Operation *op, StringRef what) {
    bounded = false;
    return emitError(op->getLoc()) << what << " is not constant-bounded: ";
  };

  RunTimeValues runTime(root);
  ConstantEvaluator constants;
  root->walk<WalkOrder::PreOrder>([&](Operation *op) {
    if (isa<LoopLikeOpInterface>(op))
      if (StringRef why = whyUnbounded(op, runTime, constants); !why.empty())
        report(op, "loop") << why;
    for (Region &region : op->getRegions())
      for (Operation *branch : findBackwardBranches(region))
        report(branch, "loop") << "this branch closes a cycle of blocks; write "
                                  "it as an 'scf.for' with constant bounds";
  });

  Recursion recursion(root);
  for (auto [caller, call] : recursion.findUnboundedCalls()) {
    InFlightDiagnostic error = report(call.op, "recursion");
    if (!call.callee)
      error << "this indirect call may reach its own caller";
    else if (!caller->isEntry)
      error << "give this call, or each call into its cycle, '" << kFuelAttr
            << " = N'";
    else
      error << "give this call '" << kFuelAttr
            << " = N', or make the function private and give that to each call "
               "into its cycle";
  }
  return success(bounded);
}
