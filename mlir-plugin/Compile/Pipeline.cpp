//===- Pipeline.cpp - The stages of `cbm compile` and --cbm-compile -------===//

#include "Allocate.h"
#include "Compile/Register.h"
#include "Compile/Steps.h"
#include "Shrink/Shrink.h"
#include "cbm/Passes.h"

#include "mlir/Dialect/DLTI/DLTI.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Pass/Pass.h"
#include "mlir/Pass/PassManager.h"
#include "mlir/Pass/PassRegistry.h"
#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;
namespace cl = llvm::cl;

namespace {
using Action = std::function<LogicalResult(ModuleOp)>;

/// One of the functions of Steps.h, as a pass.
struct StepPass : PassWrapper<StepPass, OperationPass<ModuleOp>> {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(StepPass)

  StepPass(StringRef name, Action action)
      : name(name), action(std::move(action)) {}

  StringRef getName() const override { return name; }
  void getDependentDialects(DialectRegistry &registry) const override {
    registry.insert<DLTIDialect>();
    addQuantizedDialects(registry);
    addTensorDialects(registry);
    addLoopDialects(registry);
    addExportDialects(registry);
    addShrinkDialects(registry);
  }
  void runOnOperation() override {
    if (failed(action(getOperation())))
      signalPassFailure();
  }

  StringRef name;
  Action action;
};

/// A pass of ours, or upstream's passes as text.
struct Part {
  Part(const char *passes) : passes(passes) {}
  Part(PassAllocatorFunction create) : create(std::move(create)) {}
  Part(StringRef name, const Action &action)
      : create([=] { return std::make_unique<StepPass>(name, action); }) {}

  StringRef passes;
  PassAllocatorFunction create;
};
} // namespace

static Stage stage(StringRef name, StringRef activity,
                   const std::vector<Part> &parts) {
  return {name, activity, [=](OpPassManager &manager, raw_ostream &errors) {
            for (const Part &part : parts)
              if (part.create)
                manager.addPass(part.create());
              else if (failed(parsePassPipeline(part.passes, manager, errors)))
                return failure();
            return success();
          }};
}

static bool isIdentifier(StringRef name) {
  return !name.empty() && !llvm::isDigit(name[0]) &&
         llvm::all_of(name,
                      [](char c) { return llvm::isAlnum(c) || c == '_'; });
}

static std::string findMistake(const CompileOptions &options) {
  if (!isIdentifier(options.name))
    return "the name '" + options.name + "' is no C identifier";
  if (!options.sharedArena.empty() && !isIdentifier(options.sharedArena))
    return "the arena's name '" + options.sharedArena + "' is no C identifier";
  if (!options.sharedArena.empty() && options.reentrant)
    return "a reentrant model takes its arena from the caller, and so has "
           "none to share";
  if (findTarget(options.target))
    return "";
  std::string text = "there is no target '" + options.target + "'; there are ";
  llvm::ListSeparator comma;
  for (const Target &target : kTargets)
    text += (Twine(StringRef(comma)) + target.name).str();
  return text;
}

static void setIndexWidth(ModuleOp module, unsigned bits) {
  Builder builder(module);
  DataLayoutEntryInterface entry = DataLayoutEntryAttr::get(
      builder.getIndexType(), builder.getI32IntegerAttr(bits));
  module->setAttr(DLTIDialect::kDataLayoutAttrName,
                  DataLayoutSpecAttr::get(module.getContext(), entry));
}

/// At most what the model's variables take in the object, with the gaps that
/// alignment may leave before each and before the arena.
static uint64_t stateBytes(ModuleOp module) {
  constexpr uint64_t kGap = 64;
  DataLayout layout(module);
  uint64_t bytes = 0;
  for (auto global : module.getOps<memref::GlobalOp>()) {
    if (global.getConstant())
      continue;
    Type element = global.getType().getElementType();
    uint64_t each = llvm::PowerOf2Ceil(layout.getTypeSize(element));
    bytes += global.getType().getNumElements() * each + 2 * kGap +
             global.getAlignment().value_or(0);
  }
  return bytes;
}

/// The least change with which the arena and the variables meet the capacity,
/// or else the most. The shrinker's own test of a fit lets buffers move, and so
/// is not enough.
static LogicalResult shrinkToFit(ModuleOp module,
                                 const StaticAllocOptions &plan) {
  // Its lanes would stand in the way of the wider ones of Widen.cpp.
  ShrinkOptions options;
  options.lanes = false;
  uint64_t state = stateBytes(module);
  if (plan.capacity > state) {
    ShrinkOptions least = options;
    least.capacity = *plan.capacity - state;
    OwningOpRef<ModuleOp> trial = module.clone();
    ScopedDiagnosticHandler quiet(module.getContext(),
                                  [](Diagnostic &) { return success(); });
    FailureOr<Footprint> needed;
    if (succeeded(shrinkModule(*trial, least)))
      needed = measure(*trial, plan);
    if (succeeded(needed) && needed->arenaBytes <= *least.capacity) {
      module.getBodyRegion().takeBody(trial->getBodyRegion());
      return success();
    }
  }
  return shrinkModule(module, options);
}

FailureOr<std::vector<Stage>> compile::stagesOf(const CompileOptions &options,
                                                raw_ostream &errors) {
  if (std::string mistake = findMistake(options); !mistake.empty()) {
    errors << mistake;
    return failure();
  }
  const Target *target = findTarget(options.target);

  // The ports' offsets hold at entry and at exit, since this moves no buffer
  // and copies no code.
  StaticAllocOptions plan;
  plan.strategy = Strategy::Pack;
  plan.expand = Expansion::None;
  plan.arena = ArenaKind::Argument;
  plan.strict = true;
  plan.capacity = options.ram;
  plan.report = options.report;

  std::vector<Stage> stages;
  stages.push_back(stage(
      "linalg", "lowering to linalg",
      {{"CbmChooseEntry", [=](ModuleOp m) { return chooseEntry(m, options); }},
       {"CbmLowerQuantized", lowerQuantized},
       "symbol-dce,inline{default-pipeline=},symbol-dce",
       {"CbmSettleShapes",
        [=](ModuleOp m) { return settleShapes(m, options); }},
       "tosa-to-mlprogram,func.func(tosa-infer-shapes)",
       {"CbmLowerResizes", lowerResizes},
       "func.func(tosa-optional-decompositions,"
       "tosa-layerwise-constant-fold,tosa-to-scf,tosa-to-linalg-named,"
       "tosa-to-linalg,tosa-to-arith{include-apply-rescale=true},"
       "tosa-to-tensor),convert-elementwise-to-linalg,"
       "canonicalize",
       {"CbmCheckLowered", checkLowered},
       {"CbmFinishTensors", finishTensors},
       "convert-elementwise-to-linalg,canonicalize",
       {"CbmFoldConstants",
        [=](ModuleOp m) {
          foldConstants(m);
          if (target->vectors) {
            transposeFilters(m);
            foldConstants(m);
          }
          return success();
        }},
       "canonicalize",
       {"CbmCheckBufferizable", checkBufferizable}}));
  stages.push_back(stage(
      "buffers", "bufferizing",
      {"one-shot-bufferize{bufferize-function-boundaries buffer-alignment=0 "
       "function-boundary-type-conversion=identity-layout-map "
       "allow-return-allocs-from-loops},canonicalize,cse,canonicalize",
       {"CbmAllocatePorts",
        [=](ModuleOp m) {
          setIndexWidth(m, target->indexBits);
          return allocatePorts(m);
        }},
       "canonicalize"}));
  if (options.shrink)
    stages.push_back(stage(
        "shrunk", "shrinking",
        {{"CbmShrink", [=](ModuleOp m) { return shrinkToFit(m, plan); }}}));
  stages.push_back(stage("planned", "planning the arena",
                         {{[=] { return createStaticAllocPass(plan); }},
                          {"CbmLocatePorts", locatePorts}}));
  stages.push_back(
      stage("loops", "lowering to loops",
            {{"CbmLowerToLoops",
              [=](ModuleOp m) {
                outlineKernels(m);
                lowerToLoops(m);
                return success();
              }},
             "convert-linalg-to-loops,lower-affine,canonicalize,cse",
             {"CbmWidenReductions",
              [=](ModuleOp m) {
                widenReductions(m, *target);
                return success();
              }},
             "canonicalize,cse"}));
  stages.push_back(stage(
      "llvm", "lowering to the LLVM dialect",
      {"expand-strided-metadata,lower-affine,"
       "convert-math-to-funcs{min-width-of-fpowi-exponent=64},"
       "convert-scf-to-cf",
       {"CbmExportToC", [=](ModuleOp m) { return exportToC(m, options); }},
       "reconcile-unrealized-casts,canonicalize"}));
  return stages;
}

LogicalResult cbm::buildCompilePipeline(OpPassManager &manager,
                                        const CompileOptions &options,
                                        raw_ostream &errors) {
  FailureOr<std::vector<Stage>> stages = stagesOf(options, errors);
  if (failed(stages))
    return failure();
  return success(llvm::all_of(*stages, [&](const Stage &stage) {
    return succeeded(stage.add(manager, errors));
  }));
}

namespace {
struct PipelineOptions : PassPipelineOptions<PipelineOptions> {
  Option<std::string> name{*this, "name", cl::init("model"),
                           cl::desc("The start of each exported symbol")};
  Option<std::string> entry{*this, "entry",
                            cl::desc("The function to compile")};
  Option<std::string> target{*this, "target", cl::init("host"),
                             cl::desc("The processor, such as cortex-m4")};
  ListOption<std::string> shape{
      *this, "shape", cl::desc("Fix the sizes of an input, as in 0=4x40")};
  ListOption<std::string> maxShape{
      *this, "max-shape", cl::desc("Bound the sizes of an input, likewise")};
  Option<uint64_t> ram{*this, "ram",
                       cl::desc("Fail if the arena needs more bytes")};
  Option<bool> noShrink{*this, "no-shrink", cl::desc("Leave out cbm-shrink")};
  Option<bool> reentrant{*this, "reentrant",
                         cl::desc("Take the arena from the caller")};
  Option<std::string> sharedArena{
      *this, "shared-arena",
      cl::desc("Use the common symbol of this name as the arena")};
  Option<std::string> report{*this, "report",
                             cl::desc("Write the plan as JSON to this file")};
};
} // namespace

static LogicalResult
buildFromText(OpPassManager &manager, StringRef text,
              function_ref<LogicalResult(const Twine &)> fail) {
  PipelineOptions given;
  std::string message;
  llvm::raw_string_ostream errors(message);
  if (failed(given.parseFromString(text, errors)))
    return fail(message);
  CompileOptions options{
      given.name,
      given.entry,
      given.target,
      {given.shape.begin(), given.shape.end()},
      {given.maxShape.begin(), given.maxShape.end()},
      given.ram.hasValue() ? std::optional<uint64_t>(given.ram) : std::nullopt,
      !given.noShrink,
      given.reentrant,
      given.sharedArena,
      given.report};
  return failed(buildCompilePipeline(manager, options, errors)) ? fail(message)
                                                                : success();
}

void cbm::registerCompilePasses(
    function_ref<void(const PassRegistryEntry &)> see) {
  if (!PassInfo::lookup("cbm-noalias")) {
    registerPass(createNoAliasPass);
    see(*PassInfo::lookup("cbm-noalias"));
  }
  if (!PassPipelineInfo::lookup("cbm-compile")) {
    registerPassPipeline(
        "cbm-compile",
        "The steps of `cbm compile`, from TOSA or linalg on tensors to the "
        "LLVM dialect",
        buildFromText,
        [](function_ref<void(const detail::PassOptions &)> show) {
          show(PipelineOptions());
        });
    see(*PassPipelineInfo::lookup("cbm-compile"));
  }
}
