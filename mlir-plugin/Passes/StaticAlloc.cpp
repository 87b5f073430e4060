//===- StaticAlloc.cpp - Declares --cbm-static-alloc and its options ------===//

#include "Allocate/Allocate.h"
#include "Banks/Memories.h"
#include "Bounds/Relations.h"
#include "Shrink/Shrink.h"
#include "Support/Trap.h"
#include "cbm/BufferUseOpInterface.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlow.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Dialect/Vector/IR/VectorOps.h"
#include "mlir/Pass/Pass.h"

using namespace mlir;
using namespace cbm;
namespace cl = llvm::cl;

/// Says what `--cbm-shrink` would make of the arenas together, if that is less.
static void suggestShrinking(InFlightDiagnostic &error, ModuleOp module,
                             uint64_t bytes,
                             const StaticAllocOptions &options) {
  std::optional<uint64_t> shrunk = shrunkBytes(module);
  if (!shrunk || *shrunk >= bytes)
    return;
  Diagnostic &note = error.attachNote(module.getLoc());
  note << "running --cbm-shrink first would bring " << bytes
       << " bytes down to " << *shrunk;
  if (options.capacity && *shrunk <= *options.capacity)
    note << "; --cbm-shrink=capacity=" << *options.capacity
         << " changes only as much as it needs";
}

namespace {
/// Gives an option the planner's strategies as its values.
struct EveryStrategy {
  template <typename Option>
  void apply(Option &option) const {
    for (uint8_t number = 0; number < core::strategyCount(); ++number) {
      rust::Str name = core::strategyName(number);
      rust::Str help = core::strategyHelp(number);
      option.getParser().addLiteralOption(StringRef(name.data(), name.size()),
                                          Strategy(number),
                                          StringRef(help.data(), help.size()));
    }
  }
};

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
    capacity = printMemories(options.capacity, options.spaceCapacities);
    strict = options.strict;
    report = options.report;
    summary = options.summary;
    poison = options.poison;
    dryRun = options.dryRun;
    budget = options.budget.value_or(core::defaultOptions().budget);
    threads = options.threads;
    banks = printMemories(std::nullopt, options.banks);
  }

  StringRef getName() const override { return "CbmStaticAlloc"; }
  StringRef getArgument() const override { return "cbm-static-alloc"; }
  StringRef getDescription() const override {
    return "Plan allocations into one static arena. What cannot be proven safe "
           "stays on the heap, with a remark. The global arena is not "
           "reentrant";
  }

  void getDependentDialects(DialectRegistry &registry) const override {
    registry
        .insert<arith::ArithDialect, cf::ControlFlowDialect, func::FuncDialect,
                memref::MemRefDialect, scf::SCFDialect>();
    registerBufferUseModels(registry);
    addValueBoundsModels(registry);
    addTrapDialects(registry);
    // Chunks lower `affine.vector_load`.
    if (threads != 0)
      registry.insert<vector::VectorDialect>();
    // The error for a memory that is too small tries shrinking.
    if (!capacity.empty() || !banks.empty())
      addShrinkDialects(registry);
  }

  void runOnOperation() override {
    FailureOr<StaticAllocOptions> options = readOptions();
    if (failed(options))
      return signalPassFailure();
    FailureOr<core::Totals> totals =
        allocate(getOperation(), *options,
                 [&](InFlightDiagnostic &error, uint64_t bytes) {
                   suggestShrinking(error, getOperation(), bytes, *options);
                 });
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
  FailureOr<StaticAllocOptions> readOptions() {
    StaticAllocOptions options;
    options.strategy = strategy;
    options.expand = expand;
    options.maxOps = maxOps;
    options.values = values;
    options.arena = arena;
    options.alignment = alignment;
    options.packed = packed;
    options.strict = strict;
    options.report = report;
    options.summary = summary;
    options.poison = poison;
    options.dryRun = dryRun;
    options.budget = budget;
    options.threads = threads;
    Location loc = getOperation().getLoc();
    if (failed(parseCapacities(capacity, loc, options)) ||
        failed(parseBanks(banks, loc, options)))
      return failure();
    return options;
  }

  Option<Strategy> strategy{*this, "strategy",
                            cl::desc("How buffers get their offsets"),
                            EveryStrategy()};
  Option<Expansion> expand{
      *this, "expand", cl::desc("How much code to unroll and duplicate"),
      cl::values(
          clEnumValN(Expansion::Auto, "auto",
                     "what makes the arena smaller, up to twice the code"),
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
  Option<std::string> capacity{
      *this, "capacity",
      cl::desc("Fail if the arenas need more than BYTES, or a memory space "
               "more than SPACE:BYTES; several are separated by commas")};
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
  Option<uint64_t> threads{
      *this, "threads",
      cl::desc(
          "Divide each parallel loop that allocates into at most this many "
          "chunks, each with one slice; 0 gives each instance a slice")};
  Option<std::string> banks{
      *this, "banks",
      cl::desc(
          "Memories as NAME:BYTES, separated by commas, the fastest first")};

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
