//===- StaticAlloc.cpp - The --cbm-static-alloc pass ----------------------===//
//
// Expand, read, plan and check, tell the user, rewrite.
//
//===----------------------------------------------------------------------===//

#include "Expand/Expand.h"
#include "Findings.h"
#include "Rewrite/Rewrite.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlow.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Pass/Pass.h"

using namespace mlir;
using namespace cbm;
namespace cl = llvm::cl;

/// LLVM allows no greater alignment.
static constexpr uint64_t kMostAlignment = uint64_t(1) << 32;

static core::Options plannerOptions(const StaticAllocOptions &options) {
  static constexpr core::Strategy strategies[] = {
      core::Strategy::Auto, core::Strategy::Trivial, core::Strategy::TreeScan,
      core::Strategy::Defrag, core::Strategy::Pack};
  core::Options planner = core::defaultOptions();
  planner.strategy = strategies[size_t(options.strategy)];
  planner.budget = options.budget.value_or(planner.budget);
  planner.poison = options.poison;
  planner.persistent = options.arena == ArenaKind::Global;
  planner.timeline = !options.report.empty() && !options.summary;
  return planner;
}

static ModelledModule read(ModuleOp module, const StaticAllocOptions &options,
                           bool mayExpand) {
  ReadOptions reading;
  reading.alignment = options.alignment;
  reading.scalars = options.values == Values::All;
  reading.packed = options.packed;
  if (mayExpand)
    reading.tentative = findTentativeOps(module, reading.scalars);
  return readModule(module, reading);
}

static FailureOr<Cost> costOf(const ModelledModule &model,
                              const core::Plan &plan) {
  if (model.oversized || !plan.error.empty())
    return failure();
  // The copies that expansion makes of one allocation count once.
  DenseSet<Location> skipped;
  for (const Skipped &entry : model.skipped(plan))
    skipped.insert(entry.op->getLoc());
  return Cost{plan.totals.arena_bytes, plan.totals.firm_bytes, skipped.size()};
}

/// Returns whether the module changed.
static bool expandIfSmaller(ModuleOp module, FailureOr<Cost> cost,
                            const StaticAllocOptions &options) {
  if (failed(cost))
    return false;
  // More code never needs fewer slots when none is reused.
  if (options.strategy == Strategy::Trivial)
    cost->firmBytes = cost->arenaBytes;
  if (cost->firmBytes >= cost->arenaBytes && !cost->skipped)
    return false;
  core::Options planner = plannerOptions(options);
  planner.poison = planner.timeline = false;
  core::Options quick = planner;
  quick.strategy = core::Strategy::Defrag;
  auto measure = [&](ModuleOp trial) {
    ModelledModule model = read(trial, options, /*mayExpand=*/false);
    // Only the size is asked, and `auto` has no need to search for MaxLive if
    // `defrag` gets there.
    if (options.strategy == Strategy::Auto)
      if (core::Plan plan = model.plan(quick);
          plan.totals.arena_bytes == plan.totals.max_live_bytes)
        return costOf(model, plan);
    return costOf(model, model.plan(planner));
  };
  return expandWhereSmaller(module, *cost, options.maxOps,
                            options.values == Values::All, measure);
}

static FailureOr<core::Totals> allocate(ModuleOp module,
                                        const StaticAllocOptions &options) {
  if (!llvm::isPowerOf2_64(options.alignment) ||
      options.alignment > kMostAlignment)
    return emitError(module.getLoc())
           << "'alignment' must be a power of two up to " << kMostAlignment
           << ", not " << options.alignment;
  expandClones(module);
  if (failed(expandFuel(module, options.maxOps)) ||
      (options.expand == Expansion::Full &&
       failed(expandFully(module, options.maxOps))))
    return failure();

  bool mayExpand = options.expand == Expansion::Auto;
  ModelledModule model = read(module, options, mayExpand);
  core::Plan plan = model.plan(plannerOptions(options));
  if (mayExpand && expandIfSmaller(module, costOf(model, plan), options)) {
    model = read(module, options, /*mayExpand=*/false);
    plan = model.plan(plannerOptions(options));
  }
  if (failed(announce(module, model, plan, options)))
    return failure();
  if (!options.dryRun)
    applyPlan(module, model, plan, options.arena);
  return plan.totals;
}

namespace {
class StaticAllocPass
    : public PassWrapper<StaticAllocPass, OperationPass<ModuleOp>> {
public:
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(StaticAllocPass)

  /// The pass manager copies the options' values itself.
  StaticAllocPass(const StaticAllocPass &other) : PassWrapper(other) {}

  explicit StaticAllocPass(const StaticAllocOptions &options) {
    strategy = options.strategy;
    expand = options.expand;
    maxOps = options.maxOps;
    values = options.values;
    arena = options.arena;
    alignment = options.alignment;
    packed = options.packed;
    capacity = options.capacity.value_or(UINT64_MAX);
    strict = options.strict;
    report = options.report;
    summary = options.summary;
    poison = options.poison;
    dryRun = options.dryRun;
    budget = plannerOptions(options).budget;
  }

  StringRef getName() const override { return "CbmStaticAlloc"; }
  StringRef getArgument() const override { return "cbm-static-alloc"; }
  StringRef getDescription() const override {
    return "Plan allocations into one static arena. What cannot be proven safe "
           "stays on the heap, with a remark. The global arena is not "
           "reentrant";
  }

  void getDependentDialects(DialectRegistry &registry) const override {
    registry.insert<arith::ArithDialect, cf::ControlFlowDialect,
                    func::FuncDialect, memref::MemRefDialect>();
    addExpansionDialects(registry);
  }

  void runOnOperation() override {
    FailureOr<core::Totals> totals =
        allocate(getOperation(),
                 {strategy, expand, maxOps, values, arena, alignment, packed,
                  capacity, strict, report, summary, poison, dryRun, budget});
    if (failed(totals))
      return signalPassFailure();
    arenaBytes += totals->arena_bytes;
    maxLiveBytes += totals->max_live_bytes;
    trivialBytes += totals->trivial_bytes;
    defragmentations += totals->defragmentations;
    moves += totals->moves;
    bytesMoved += totals->bytes_moved;
  }

private:
  Option<Strategy> strategy{
      *this, "strategy", cl::desc("How buffers get their offsets"),
      cl::values(
          clEnumValN(Strategy::Auto, "auto",
                     "the smallest arena, then the fewest bytes moved"),
          clEnumValN(Strategy::Trivial, "trivial", "one slot for each buffer"),
          clEnumValN(Strategy::TreeScan, "tree-scan",
                     "the first hole that fits; never moves a buffer"),
          clEnumValN(Strategy::Defrag, "defrag",
                     "tree-scan that compacts rather than grow"),
          clEnumValN(Strategy::Pack, "pack",
                     "an offline search; never moves a buffer"))};
  Option<Expansion> expand{
      *this, "expand", cl::desc("How much code to unroll and duplicate"),
      cl::values(clEnumValN(Expansion::Auto, "auto",
                            "only what makes the arena smaller"),
                 clEnumValN(Expansion::Full, "full",
                            "unroll, treeify and remove dead code"),
                 clEnumValN(Expansion::None, "none", "nothing"))};
  Option<uint64_t> maxOps{
      *this, "max-ops",
      cl::desc("The most operations that expansion may grow the module to")};
  Option<Values> values{
      *this, "values", cl::desc("What gets a slot"),
      cl::values(clEnumValN(Values::MemRefs, "memrefs", "buffers"),
                 clEnumValN(Values::All, "all", "buffers and scalar values"))};
  Option<ArenaKind> arena{
      *this, "arena", cl::desc("Where the arena is"),
      cl::values(clEnumValN(ArenaKind::Global, "global",
                            "a private global; not reentrant"),
                 clEnumValN(ArenaKind::Stack, "stack",
                            "on the stack of each entry point"),
                 clEnumValN(ArenaKind::Argument, "argument",
                            "a trailing argument of each entry point"))};
  Option<uint64_t> alignment{*this, "alignment",
                             cl::desc("The least alignment of a slot")};
  Option<bool> packed{*this, "packed", cl::desc("Align scalar slots to bytes")};
  Option<uint64_t> capacity{
      *this, "capacity",
      cl::desc("Fail if the arena needs more bytes than this")};
  Option<bool> strict{*this, "strict",
                      cl::desc("Fail if an allocation would stay on the heap")};
  Option<std::string> report{
      *this, "report",
      cl::desc("Write the plan as JSON to this file; '-' is standard output")};
  Option<bool> summary{*this, "summary",
                       cl::desc("List no buffers in the report")};
  Option<bool> poison{*this, "poison",
                      cl::desc("Overwrite each slot when its buffer dies")};
  Option<bool> dryRun{
      *this, "dry-run",
      cl::desc(
          "Plan, check and report, but leave the allocations as they are")};
  Option<uint64_t> budget{
      *this, "budget",
      cl::desc("The steps that the search for offsets may take in a function")};

  Statistic arenaBytes{this, "arena_bytes", "Bytes reserved"};
  Statistic maxLiveBytes{this, "max_live_bytes", "The most bytes live at once"};
  Statistic trivialBytes{this, "trivial_bytes",
                         "Bytes with one slot for each buffer"};
  Statistic defragmentations{this, "defragmentations",
                             "Places where buffers move"};
  Statistic moves{this, "moves", "Buffers moved"};
  Statistic bytesMoved{this, "bytes_moved", "Bytes moved"};
};
} // namespace

std::unique_ptr<Pass>
cbm::createStaticAllocPass(const StaticAllocOptions &options) {
  return std::make_unique<StaticAllocPass>(options);
}
