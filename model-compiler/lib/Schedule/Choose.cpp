//===- Choose.cpp - Chooses which layers become kernels -------------------===//
//
// The shrinker fuses nothing into a kernel, so a row may have to wait between
// two layers that the plain path runs as one. Each choice is therefore tried on
// a copy of the model, and the fastest that needs little enough RAM is kept.
//
//===----------------------------------------------------------------------===//

#include "Allocate/Allocate.h"
#include "Kernels/Kernels.h"
#include "Ports/Ports.h"
#include "Prepare/Layers.h"
#include "Prepare/Prepare.h"
#include "Schedule/Schedule.h"
#include "Support/Held.h"
#include "Tensors/Tensors.h"

#include "mlir/Pass/PassManager.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// Unasked, kernels may cost one part in this many more RAM than the plain
/// path.
static constexpr uint64_t kRamPrice = 10;
/// A lower bound on what an interpreter needs, which a front end may state.
static constexpr StringLiteral kInterpreterAttr = "cbm.interpreter_bytes";

namespace {
/// The layers that become kernels, from the fastest choice to the leanest.
enum class Choice : uint8_t { All, Weighted, Finished, None };
} // namespace

static bool isChosen(const Layer &layer, Choice choice) {
  switch (choice) {
  case Choice::All:
    return true;
  case Choice::Weighted:
    return layer.hasWeights;
  case Choice::Finished:
    return layer.hasWeights && layer.data.start.empty();
  case Choice::None:
    return false;
  }
  llvm_unreachable("each choice is listed");
}

/// What follows the sealing, for the layers that are left.
static std::vector<Part> plainParts(const CompileOptions &options) {
  bool vectors = findTarget(options.target)->vectors;
  return {"canonicalize",
          {"CbmPreparePlain",
           [=](ModuleOp module) {
             lowerScales(module);
             if (vectors) {
               transposeFilters(module);
               foldConstants(module);
             }
             return success();
           }},
          "func.func(tosa-to-arith{include-apply-rescale=true}),canonicalize"};
}

/// The static RAM that the model needs with `choice`; nothing if that fails.
static std::optional<uint64_t>
ramWith(ModuleOp module, const CompileOptions &options, Choice choice) {
  std::vector<Diagnostic> ignored;
  HoldDiagnostics hold(module.getContext(), ignored);
  OwningOpRef<ModuleOp> trial = module.clone();
  if (choice != Choice::None)
    sealLayers(*trial,
               [&](const Layer &layer) { return isChosen(layer, choice); });
  PassManager manager(module.getContext(), ModuleOp::getOperationName());
  manager.enableVerifier(false);
  for (const Stage &stage : {Stage{"", "", plainParts(options)},
                             buffersStage(options), shrunkStage(options)})
    if (failed(stage.add(manager, llvm::nulls())))
      return std::nullopt;
  FailureOr<Footprint> needed;
  if (succeeded(manager.run(*trial)))
    needed = measure(*trial, planOptions(options));
  if (getenv("CBM_DEBUG"))
    llvm::errs() << "choice " << int(choice) << ": "
                 << (succeeded(needed) ? int64_t(needed->arenaBytes) : -1)
                 << "\n";
  if (failed(needed))
    return std::nullopt;
  return needed->arenaBytes + stateBytes(*trial);
}

static Choice choose(ModuleOp module, const CompileOptions &options) {
  std::vector<Layer> layers = findLayers(module);
  if (layers.empty() || !options.shrink)
    return Choice::All;
  uint64_t most = options.ram.value_or(0);
  if (!options.ram) {
    uint64_t plain = ramWith(module, options, Choice::None).value_or(0);
    most = plain + plain / kRamPrice;
    if (auto stated = module->getAttrOfType<IntegerAttr>(kInterpreterAttr))
      most = std::clamp<uint64_t>(stated.getInt(), plain, most);
  }
  ptrdiff_t tried = 0;
  for (Choice choice : {Choice::All, Choice::Weighted, Choice::Finished}) {
    ptrdiff_t count = llvm::count_if(
        layers, [&](const Layer &layer) { return isChosen(layer, choice); });
    if (count > 0 && std::exchange(tried, count) != count &&
        ramWith(module, options, choice).value_or(UINT64_MAX) <= most)
      return choice;
  }
  return Choice::None;
}

Stage compile::preparedStage(const CompileOptions &options) {
  Stage stage{"", "preparing the layers", plainParts(options)};
  auto seal = [=](ModuleOp module) {
    Choice choice = choose(module, options);
    sealLayers(module,
               [&](const Layer &layer) { return isChosen(layer, choice); });
    return success();
  };
  if (hasKernels(options))
    stage.parts.insert(stage.parts.begin(),
                       {"CbmSealLayers", seal, addTensorDialects});
  return stage;
}
