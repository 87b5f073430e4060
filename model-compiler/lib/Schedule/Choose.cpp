//===- Choose.cpp - Chooses which layers become kernels -------------------===//
//
// The shrinker fuses nothing into a kernel, so a row may have to wait between
// two layers that the plain path runs as one. So choices are tried on copies of
// the model, and as many layers are sealed as leave its RAM small enough.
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

/// The most that aligning the variables adds after the arena.
static constexpr uint64_t kStateGap = 7;
/// The trials of one model, times its layers, and the bounds on their number.
static constexpr size_t kMostWork = 1600, kFewestTrials = 8, kMostTrials = 32;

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

namespace {
/// Starts with every layer plain, and seals as many as the RAM allows.
class Chooser {
public:
  Chooser(ModuleOp module, const CompileOptions &options)
      : module(module), options(options) {}

  Forms choose();

private:
  struct Ram {
    uint64_t arena;
    StateBytes state;
  };

  std::optional<Ram> measure(const Forms &forms) const;
  bool adopt(ArrayRef<Layer> layers, Form form);
  void sealSome(ArrayRef<Layer> layers);

  ModuleOp module;
  const CompileOptions &options;
  Forms chosen;
  std::vector<Forms> tried;
  /// The most that the arena may take, unless `--ram` says.
  uint64_t most = 0;
  size_t trials = 0;
};
} // namespace

/// Nothing if the model would fail to compile.
std::optional<Chooser::Ram> Chooser::measure(const Forms &forms) const {
  std::vector<Diagnostic> ignored;
  HoldDiagnostics hold(module->getContext(), ignored);
  OwningOpRef<ModuleOp> trial = cast<ModuleOp>(module->clone());
  sealLayers(*trial, forms);
  PassManager manager(module->getContext(), ModuleOp::getOperationName());
  manager.enableVerifier(false);
  std::vector<Stage> stages{{"", "", plainParts(options)},
                            buffersStage(options)};
  if (options.shrink)
    stages.push_back(shrunkStage(options));
  for (const Stage &stage : stages)
    if (failed(stage.add(manager, llvm::nulls())))
      return std::nullopt;
  FailureOr<Footprint> needed;
  if (succeeded(manager.run(*trial)) && hasStaticLayouts(*trial))
    needed = cbm::measure(*trial, planOptions(options));
  if (failed(needed))
    return std::nullopt;
  return Ram{needed->arenaBytes, stateBytes(*trial)};
}

/// The points of their loops.
static uint64_t workOf(ArrayRef<Layer> layers) {
  uint64_t sum = 0;
  for (const Layer &layer : layers)
    sum += llvm::product_of(layer.data.trips, uint64_t(1));
  return sum;
}

/// Gives `layers` a form, if the model then fits.
bool Chooser::adopt(ArrayRef<Layer> layers, Form form) {
  Forms forms = chosen;
  for (const Layer &layer : layers)
    forms[layer.number] = form;
  if (trials == 0 || llvm::is_contained(tried, forms))
    return false;
  --trials;
  tried.push_back(forms);
  std::optional<Ram> ram = measure(forms);
  if (!ram || (options.ram ? ram->arena + ram->state.least +
                                     (ram->state.least ? kStateGap : 0) >
                                 *options.ram
                           : ram->arena > most))
    return false;
  chosen = std::move(forms);
  return true;
}

/// Few layers are in the way, so halving finds them soon. The group with the
/// most work is tried next, which leaves the least plain if the trials run out.
void Chooser::sealSome(ArrayRef<Layer> layers) {
  SmallVector<ArrayRef<Layer>> open{layers};
  while (!open.empty() && trials > 0) {
    auto *busiest = llvm::max_element(
        open, [](auto a, auto b) { return workOf(a) < workOf(b); });
    ArrayRef<Layer> group = *busiest;
    open.erase(busiest);
    if (adopt(group, Form::Suggested))
      continue;
    if (group.size() > 1)
      open.append({group.take_front(group.size() / 2),
                   group.drop_front(group.size() / 2)});
    else if (!adopt(group, Form::Unpadded))
      adopt(group, Form::OtherSums);
  }
}

Forms Chooser::choose() {
  std::vector<Layer> layers = findLayers(module, chosen);
  if (layers.empty())
    return chosen;
  for (const Layer &layer : layers)
    chosen[layer.number] = Form::Plain;
  if (std::optional<Ram> plain = options.ram ? std::nullopt : measure(chosen)) {
    most = plain->arena + (plain->arena + plain->state.least) / kRamPrice;
    if (auto stated = module->getAttrOfType<IntegerAttr>(kInterpreterAttr))
      most = std::clamp<uint64_t>(stated.getInt(), plain->arena, most);
  }
  trials = std::clamp(kMostWork / layers.size(), kFewestTrials, kMostTrials);
  sealSome(layers);
  return chosen;
}

Stage compile::preparedStage(const CompileOptions &options) {
  Stage stage{"", "preparing the layers", plainParts(options)};
  auto seal = [=](ModuleOp module) {
    sealLayers(module, Chooser(module, options).choose());
    return success();
  };
  if (hasKernels(options))
    stage.parts.insert(stage.parts.begin(),
                       {"CbmSealLayers", seal, addTensorDialects});
  return stage;
}
