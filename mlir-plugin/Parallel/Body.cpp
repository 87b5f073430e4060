//===- Body.cpp - Plans one instance of a parallel loop -------------------===//

#include "Parallel/Body.h"

#include "Analysis/Constants.h"
#include "Banks/Pins.h"
#include "Rewrite/Rewrite.h"
#include "Support/Calls.h"
#include "Support/Ledger.h"
#include "Support/Linkage.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/IR/Matchers.h"
#include "mlir/Transforms/RegionUtils.h"

using namespace mlir;
using namespace cbm;

/// A slice never moves a buffer, as the report could not show that.
static StaticAllocOptions optionsOfInstance(const StaticAllocOptions &outer) {
  StaticAllocOptions options;
  options.strategy = outer.strategy == Strategy::Auto     ? Strategy::Pack
                     : outer.strategy == Strategy::Defrag ? Strategy::TreeScan
                                                          : outer.strategy;
  options.arena = ArenaKind::Argument;
  options.alignment = outer.alignment;
  options.poison = outer.poison;
  options.budget = outer.budget;
  return options;
}

/// Banks that part the buffers by their pins, and by nothing else: the first
/// has room for all the unpinned. None if nothing is pinned.
static std::vector<Memory> banksOfPins(ModuleOp scratch,
                                       const StaticAllocOptions &outer) {
  auto findPin = [&](Operation *op) {
    return isPinned(op, outer) ? WalkResult::interrupt()
                               : WalkResult::advance();
  };
  if (outer.banks.empty() || !scratch.walk(findPin).wasInterrupted())
    return {};
  constexpr uint64_t ample = uint64_t(1) << 56;
  // No bank of the user's has a colon in its name.
  std::vector<Memory> banks = {{":unpinned", ample}};
  for (const Memory &bank : outer.banks)
    banks.push_back({bank.name, ample});
  return banks;
}

/// A size that folds by way of a captured buffer would not fold in the
/// function.
static void foldSizes(Block &block) {
  ConstantEvaluator constants;
  block.walk([&](Operation *op) {
    if (!isa<memref::AllocOp, memref::AllocaOp>(op))
      return;
    OpBuilder builder(op);
    for (OpOperand &size : op->getOpOperands())
      if (std::optional<int64_t> known = constants.evaluate(size.get()))
        size.set(arith::ConstantIndexOp::create(builder, op->getLoc(), *known));
  });
}

Body::Body(Operation *loop, const SymbolTable &symbols,
           const StaticAllocOptions &outer, const Terms &terms)
    : block(loop->getRegion(0).front()) {
  // Nested, it has the module's data layout.
  auto builder = OpBuilder::atBlockEnd(&symbols.getOp()->getRegion(0).front());
  scratch = ModuleOp::create(builder, loop->getLoc());
  foldSizes(block);
  cloneCallees(symbols);
  moveOut();
  plan(outer, terms);
  if (!planned->succeeded())
    return;
  for (const Skipped &entry : planned->model.skipped(planned->plan)) {
    Ledger::explain(entry.op, entry.reason);
    if (Operation *original = originals.lookup(entry.op))
      Ledger::explain(original, entry.reason);
  }
  findSlices();
}

void Body::plan(const StaticAllocOptions &outer, const Terms &terms) {
  StaticAllocOptions options = optionsOfInstance(outer);
  options.banks =
      terms.shares.empty() ? banksOfPins(scratch, outer) : terms.shares;
  core::Options planner = plannerOptions(options);
  Extras extras{terms.findsTentative, /*pins=*/!options.banks.empty()};
  planned = readAndPlan(scratch, options, planner, extras);
  if (!planned->succeeded() || !terms.assumesOuterPlanned)
    return;
  OuterFrees frees = findOuterFrees(*planned, plannerOptions(options));
  if (frees.arguments.empty())
    return;
  extras.droppedDeallocs = frees.deallocs;
  Planned without = readAndPlan(scratch, options, planner, extras);
  if (!frees.holdFor(without))
    return;
  planned = std::move(without);
  outerFrees = std::move(frees);
}

SmallVector<Value> Body::getAssumedPlanned() const {
  return llvm::map_to_vector(outerFrees.arguments, [&](BlockArgument argument) {
    return captured[argument.getArgNumber()];
  });
}

Body::~Body() {
  if (trips)
    moveBack();
  scratch.erase();
}

void Body::cloneCallees(const SymbolTable &symbols) {
  auto builder = OpBuilder::atBlockEnd(scratch.getBody());
  for (func::FuncOp callee : findCallees(block.getParentOp(), symbols)) {
    IRMapping mapping;
    auto clone = cast<func::FuncOp>(builder.clone(*callee, mapping));
    if (!clone.isExternal())
      makeInternal(clone);
    for (auto [from, to] : mapping.getOperationMap())
      originals[to] = from;
    originals[clone] = callee;
  }
}

/// A new constant that equals `value`; null if that is not known.
static Value copyConstant(Value value, ConstantEvaluator &evaluator,
                          OpBuilder &builder) {
  if (matchPattern(value, m_Constant()))
    return builder.clone(*value.getDefiningOp())->getResult(0);
  ConstantEvaluator::Bits bits = evaluator.evaluateBits(value);
  if (!bits || !value.getType().isSignlessIntOrIndex())
    return nullptr;
  return arith::ConstantOp::create(builder, value.getLoc(),
                                   IntegerAttr::get(value.getType(), *bits));
}

/// The body stands in a loop, so the planner keeps on the heap any buffer that
/// could outlive its instance.
void Body::moveOut() {
  Location loc = scratch.getLoc();
  OpBuilder builder(scratch.getContext());
  SmallVector<Type, 3> bounds(3, builder.getIndexType());
  function = func::FuncOp::create(loc, "__cbm_instance",
                                  builder.getFunctionType(bounds, {}));
  SymbolTable(scratch).insert(function);
  Block *entry = function.addEntryBlock();
  captured.insert_range(entry->getArguments());
  builder.setInsertionPointToEnd(entry);
  auto loop =
      scf::ForOp::create(builder, loc, captured[0], captured[1], captured[2]);
  func::ReturnOp::create(builder, loc);
  trips = loop;
  loop.getBody()->getOperations().splice(loop.getBody()->begin(),
                                         block.getOperations(), block.begin(),
                                         std::prev(block.end()));

  // The planner needs constants to see that a loop fills a buffer.
  builder.setInsertionPoint(loop);
  ConstantEvaluator evaluator;
  DenseMap<Value, Value> standIns;
  loop.getBody()->walk([&](Operation *op) {
    for (OpOperand &use : op->getOpOperands()) {
      Value value = use.get();
      if (loop.getRegion().isAncestor(value.getParentRegion()))
        continue;
      Value &standIn = standIns[value];
      if (!standIn && (standIn = copyConstant(value, evaluator, builder)))
        constants.emplace_back(standIn, value);
      if (!standIn) {
        captured.insert(value);
        standIn = entry->addArgument(value.getType(), value.getLoc());
      }
      use.set(standIn);
    }
  });
  function.setType(builder.getFunctionType(entry->getArgumentTypes(), {}));
}

void Body::moveBack() {
  Block &entry = function.front(), &body = trips->getRegion(0).front();
  for (auto [argument, value] : llvm::zip(entry.getArguments(), captured))
    if (argument != value)
      argument.replaceAllUsesWith(value);
  for (auto [constant, value] : constants) {
    constant.replaceAllUsesWith(value);
    constant.getDefiningOp()->erase();
  }
  // The rewrite puts what many places share at the top of the function.
  entry.getOperations().splice(trips->getIterator(), body.getOperations(),
                               body.begin(), std::prev(body.end()));
  std::exchange(trips, nullptr)->erase();
  block.getOperations().splice(block.begin(), entry.getOperations(),
                               entry.begin(), std::prev(entry.end()));
}

void Body::findSlices() {
  const auto &[model, plan] = *planned;
  for (const core::Arena &arena : plan.arenas)
    slices.push_back({model.spaces[arena.space],
                      std::string(arena.bank),
                      llvm::alignTo(arena.bytes, arena.alignment),
                      arena.alignment,
                      {}});
  // The body's own allocations come first, and it is the last function.
  for (size_t id = model.functions.size(); id-- > 0;) {
    const core::FunctionPlan &each = plan.functions[id];
    for (auto [site, binding] :
         llvm::zip(model.functions[id].sites, arrayOf(each.bindings)))
      if (binding.count != 0)
        slices[each.objects[binding.first].space].allocations.push_back(
            site.value.getDefiningOp());
  }
  llvm::erase_if(slices,
                 [](Slice &slice) { return slice.allocations.empty(); });
}

SmallVector<Value> Body::rewrite(Copies &copies) {
  applyPlan(scratch, planned->model, planned->plan, ArenaKind::Argument);
  for (Operation *dealloc : outerFrees.deallocs)
    dealloc->erase();
  auto arenas = function.getArguments().drop_front(captured.size());
  auto standIns = llvm::map_to_vector(slices, [&](const Slice &slice) -> Value {
    return *llvm::find_if(arenas, [&](BlockArgument arena) {
      auto bank = function.getArgAttrOfType<StringAttr>(arena.getArgNumber(),
                                                        kBankAttr);
      return cast<MemRefType>(arena.getType()).getMemorySpace() ==
                 slice.space &&
             (bank ? bank.getValue() : "") == slice.bank;
    });
  });
  copies.adopt(function, originals);
  moveBack();
  return standIns;
}
