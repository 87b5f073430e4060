//===- Findings.cpp - What the user is told about a plan ------------------===//

#include "Findings.h"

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

static LogicalResult reportSkipped(ArrayRef<Skipped> skipped, bool strict) {
  bool failed = false;
  // Unrolling makes many allocations of one line.
  std::set<std::pair<const void *, StringRef>> seen;
  for (const Skipped &entry : skipped) {
    Location loc = entry.op->getLoc();
    if (!seen.emplace(loc.getAsOpaquePointer(), entry.reason).second)
      continue;
    if (isa<memref::AllocaOp>(entry.op)) {
      emitRemark(loc) << "left on the stack: " << entry.reason;
    } else if (strict) {
      emitError(loc) << "'strict' forbids leaving this allocation on the heap: "
                     << entry.reason;
      failed = true;
    } else {
      emitRemark(loc) << "left on the heap: " << entry.reason;
    }
  }
  return failure(failed);
}

static LogicalResult checkCapacity(ModuleOp module, const ModelledModule &model,
                                   const core::Plan &plan, uint64_t capacity) {
  if (plan.totals.arena_bytes <= capacity)
    return success();
  auto sizeOf = [&](core::Source source) {
    return model.functions[source.function].model.getSites()[source.site].size;
  };
  SmallVector<core::Source> peak(arrayOf(plan.peak));
  llvm::sort(peak, [&](core::Source a, core::Source b) {
    return std::tuple(sizeOf(b), a.function, a.site) <
           std::tuple(sizeOf(a), b.function, b.site);
  });
  InFlightDiagnostic error =
      emitError(peak.empty() ? module.getLoc()
                             : model.valueOf(peak[0]).getLoc())
      << "the arena needs " << plan.totals.arena_bytes
      << " bytes, more than the capacity of " << capacity << "; "
      << plan.totals.max_live_bytes << " bytes are live at the peak";
  if (plan.totals.max_live_bytes <= capacity)
    error << ", so another strategy or fewer pinned buffers may fit";
  for (core::Source source : ArrayRef(peak).take_front(kMostNotes))
    error.attachNote(model.valueOf(source).getLoc())
        << "live at the peak: " << sizeOf(source) << " bytes, "
        << model.valueOf(source).getType();
  if (peak.size() > kMostNotes)
    error.attachNote() << "and " << peak.size() - kMostNotes << " smaller ones";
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
  for (Attribute space : model.spaces) {
    llvm::raw_string_ostream text(labels.spaces.emplace_back());
    if (space)
      space.print(text, /*elideType=*/true);
  }
  for (const Skipped &entry : skipped) {
    labels.skippedLocations.push_back(describe(entry.op->getLoc()));
    labels.skippedReasons.push_back(entry.reason);
  }
  return labels;
}

LogicalResult cbm::announce(ModuleOp module, const ModelledModule &model,
                            const core::Plan &plan,
                            const StaticAllocOptions &options) {
  if (model.oversized)
    return emitError(model.oversized->getLoc())
           << "the size of this allocation overflows 64 bits";
  if (!plan.error.empty())
    return emitError(plan.culprits.empty()
                         ? module.getLoc()
                         : model.valueOf(plan.culprits[0]).getLoc())
           << std::string(plan.error);
  std::vector<Skipped> skipped = model.skipped(plan);
  if (failed(reportSkipped(skipped, options.strict)) ||
      failed(checkAddressable(module, plan)) ||
      failed(checkCapacity(module, model, plan,
                           options.capacity.value_or(UINT64_MAX))))
    return failure();
  if (options.report.empty())
    return success();
  if (llvm::Error error = writeReport(
          plan, labelsOf(model, skipped, options.summary), options.report))
    return emitError(module.getLoc()) << llvm::toString(std::move(error));
  return success();
}
