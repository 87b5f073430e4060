//===- Diagnostics.cpp - What the user is told about a plan ---------------===//

#include "Allocate/Diagnostics.h"

#include "Banks/Pins.h"
#include "Plan/Capacity.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Interfaces/DataLayoutInterfaces.h"
#include "llvm/ADT/StringExtras.h"

#include <set>

using namespace mlir;
using namespace cbm;

/// A longer list of buffers would bury the error that it explains.
static constexpr size_t kMostNotes = 32;

static std::string describe(Location loc) {
  if (auto file = loc->findInstanceOf<FileLineColLoc>())
    return (file.getFilename().getValue() + ":" + Twine(file.getLine()) + ":" +
            Twine(file.getColumn()))
        .str();
  std::string text;
  llvm::raw_string_ostream(text) << loc;
  return text;
}

bool cbm::mayNotStay(Operation *allocation, const StaticAllocOptions &options) {
  return (options.strict && !isa<memref::AllocaOp>(allocation)) ||
         isPinned(allocation, options);
}

static LogicalResult reportSkipped(ArrayRef<Skipped> skipped,
                                   const StaticAllocOptions &options) {
  bool failed = false;
  // Unrolling makes many allocations of one line.
  std::set<std::pair<const void *, StringRef>> seen;
  for (const Skipped &entry : skipped) {
    Location loc = entry.op->getLoc();
    if (!seen.emplace(loc.getAsOpaquePointer(), entry.reason).second)
      continue;
    StringRef place = isa<memref::AllocaOp>(entry.op) ? "stack" : "heap";
    if (!mayNotStay(entry.op, options)) {
      emitRemark(loc) << "left on the " << place << ": " << entry.reason;
      continue;
    }
    emitError(loc) << (isPinned(entry.op, options) ? "its pin" : "'strict'")
                   << " forbids leaving this allocation on the " << place
                   << ": " << entry.reason;
    failed = true;
  }
  return failure(failed);
}

static void reportOffer(const Offer &offer, const core::Plan &plan,
                        ArrayRef<Skipped> skipped) {
  DenseSet<Location> staying;
  for (const Skipped &entry : skipped)
    staying.insert(entry.op->getLoc());
  uint64_t bytes = plan.totals.arena_bytes, fewer = offer.cost.arenaBytes;
  bool plansMore = offer.cost.skipped < staying.size();
  if (!plansMore && fewer >= bytes)
    return;

  InFlightDiagnostic remark = emitRemark(offer.loc) << "more expansion would ";
  StringRef about = offer.expandedOps ? "" : "up to ";
  if (plansMore)
    remark << "plan " << about << staying.size() - offer.cost.skipped
           << " of the allocations that stay";
  else
    remark << "save " << about << bytes - fewer << " of the arena's " << bytes
           << " bytes";
  remark << ", but grow the module from " << offer.ops << " operations";
  if (offer.expandedOps)
    remark << " to " << *offer.expandedOps;
  else
    remark << " to many thousands";
  if (plansMore)
    remark << "; 'strict' asks for it";
  else
    remark << "; 'capacity=" << fewer << "' asks for it";
}

static InFlightDiagnostic reportOverflow(ModuleOp module,
                                         const ModelledModule &model,
                                         const Overflow &overflow) {
  ArrayRef<core::Source> peak = overflow.peak;
  InFlightDiagnostic error =
      emitError(peak.empty() ? module.getLoc()
                             : model.valueOf(peak[0]).getLoc())
      << overflow.name << " needs " << overflow.bytes
      << " bytes, more than the capacity of " << overflow.capacity << "; "
      << overflow.maxLiveBytes << " bytes are live at the peak";
  if (overflow.maxLiveBytes <= overflow.capacity)
    error << ", so another strategy or fewer pinned buffers may fit";
  for (core::Source source : peak.take_front(kMostNotes))
    error.attachNote(model.valueOf(source).getLoc())
        << "live at the peak: " << sizeOf(model, source) << " bytes, "
        << model.valueOf(source).getType();
  if (peak.size() > kMostNotes)
    error.attachNote() << "and " << peak.size() - kMostNotes << " smaller ones";
  return error;
}

static LogicalResult checkCapacity(ModuleOp module, const Planned &planned,
                                   ArrayRef<Skipped> skipped,
                                   const StaticAllocOptions &options,
                                   Advise advise) {
  llvm::SetVector<Attribute> spaces = planned.model.spaces;
  for (const Skipped &entry : skipped)
    for (Type type : entry.op->getResultTypes())
      if (auto buffer = dyn_cast<BaseMemRefType>(type))
        spaces.insert(buffer.getMemorySpace());
  // A misspelt name would otherwise pass for a limit that holds.
  for (const Memory &limit : options.spaceCapacities)
    if (llvm::none_of(spaces, [&](Attribute space) {
          return isNameOf(limit.name, space);
        }))
      emitWarning(module.getLoc()) << "'capacity' names the memory space '"
                                   << limit.name << "', which has no buffer";
  auto overflows = findOverflows(planned, options);
  for (const Overflow &overflow : overflows) {
    InFlightDiagnostic error = reportOverflow(module, planned.model, overflow);
    if (&overflow == &overflows.back())
      advise(error, planned.plan.totals.arena_bytes);
  }
  return success(overflows.empty());
}

static LogicalResult reportFailure(ModuleOp module, const Planned &planned) {
  const auto &[model, plan] = planned;
  if (model.oversized)
    return emitError(model.oversized->getLoc())
           << "the size of this allocation overflows 64 bits";
  ArrayRef<core::Source> culprits = arrayOf(plan.culprits);
  InFlightDiagnostic error =
      emitError(culprits.empty() ? module.getLoc()
                                 : model.valueOf(culprits[0]).getLoc())
      << std::string(plan.error);
  for (core::Source other : culprits.drop_front(!culprits.empty()))
    error.attachNote(model.valueOf(other).getLoc()) << "the other buffer";
  return error;
}

static LogicalResult checkAddressable(ModuleOp module, const core::Plan &plan) {
  uint64_t bits = DataLayout(module)
                      .getTypeSizeInBits(IndexType::get(module.getContext()))
                      .getFixedValue();
  for (const core::Arena &arena : plan.arenas)
    if (bits < 64 && !llvm::isIntN(bits, arena.bytes))
      return emitError(module.getLoc())
             << "an arena of " << arena.bytes << " bytes overflows the " << bits
             << "-bit index type";
  return success();
}

static ReportLabels labelsOf(const ModelledModule &model,
                             ArrayRef<Skipped> skipped, bool summary) {
  ReportLabels labels;
  for (const ModelledFunction &function : model.functions)
    for (const SiteOrigin &site :
         ArrayRef(function.sites).take_front(summary ? 0 : SIZE_MAX)) {
      Location loc = site.value.getLoc();
      auto name = loc->findInstanceOf<NameLoc>();
      labels.locations.push_back(describe(loc));
      labels.names.push_back(name ? name.getName().str() : "");
    }
  for (Attribute space : model.spaces)
    labels.spaces.push_back(printSpace(space));
  for (const Skipped &entry : skipped) {
    labels.skippedLocations.push_back(describe(entry.op->getLoc()));
    labels.skippedReasons.push_back(entry.reason);
  }
  return labels;
}

LogicalResult cbm::announce(ModuleOp module, const DraftPlan &draft,
                            const std::optional<Offer> &offer,
                            const StaticAllocOptions &options, Advise advise) {
  const Planned &planned = draft.getPlanned();
  if (!planned.succeeded())
    return reportFailure(module, planned);
  const auto &[model, plan] = planned;
  ArrayRef<Skipped> skipped = draft.skipped;
  if (offer)
    reportOffer(*offer, plan, skipped);
  if (failed(reportSkipped(skipped, options)) ||
      failed(checkAddressable(module, plan)) ||
      failed(checkCapacity(module, planned, skipped, options, advise)))
    return failure();
  if (options.report.empty())
    return success();
  if (llvm::Error error = writeReport(
          plan, labelsOf(model, skipped, options.summary), options.report))
    return emitError(module.getLoc()) << llvm::toString(std::move(error));
  return success();
}
