//===- Queries.cpp - What any operation does with its buffers -------------===//

#include "Dialects/Queries.h"
#include "Dialects/Models.h"
#include "Support/Buffers.h"
#include "Support/Linkage.h"
#include "Support/Source.h"

#include "mlir/IR/DialectRegistry.h"
#include "mlir/Interfaces/ControlFlowInterfaces.h"
#include "mlir/Interfaces/LoopLikeInterface.h"
#include "mlir/Interfaces/ShapedOpInterfaces.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"
#include "mlir/Interfaces/ViewLikeInterface.h"

using namespace mlir;
using namespace cbm;

namespace {
/// The models of all dialects, by the name of the operation or of the dialect.
class Catalogue final : DialectModels {
public:
  static const OpModel *find(OperationName name) {
    static const Catalogue catalogue;
    for (StringRef key : {name.getStringRef(), name.getDialectNamespace()})
      if (auto found = catalogue.models.find(key);
          found != catalogue.models.end())
        return &found->second;
    return nullptr;
  }

private:
  Catalogue() {
#define CBM_DIALECT(name, File)                                                \
  dialect = name;                                                              \
  describe##File(*this);
#include "Dialects/Dialects.def"
  }

  void add(OpModel model, std::initializer_list<const char *> names) override {
    for (const char *name : names)
      models[(dialect + "." + name).str()] = model;
  }
  void addAll(OpModel model) override { models[dialect] = model; }

  StringRef dialect;
  llvm::StringMap<OpModel> models;
};

struct CataloguedModel : BufferUseOpInterface::FallbackModel<CataloguedModel> {
  BufferUse getBufferUse(Operation *op, OpOperand &use) const {
    const OpModel *model = Catalogue::find(op->getName());
    if (model->decide)
      return model->decide(use);
    return use.getOperandNumber() == 0 ? model->first : model->later;
  }
  RegionTiming getRegionTiming(Operation *op) const {
    return Catalogue::find(op->getName())->timing;
  }
  Execution getExecution(Operation *op) const {
    return Catalogue::find(op->getName())->execution;
  }
};

/// Requires no dialect, and so is applied to each that is loaded.
struct AttachModels : DialectExtensionBase {
  MLIR_DEFINE_EXPLICIT_INTERNAL_INLINE_TYPE_ID(AttachModels)

  AttachModels() : DialectExtensionBase({}) {}

  void apply(MLIRContext *context,
             MutableArrayRef<Dialect *> dialects) const override {
    for (Dialect *dialect : dialects)
      for (RegisteredOperationName name : context->getRegisteredOperations())
        if (&name.getDialect() == dialect && Catalogue::find(name) &&
            !name.hasInterface<BufferUseOpInterface>())
          name.attachInterface<CataloguedModel>();
  }
  std::unique_ptr<DialectExtensionBase> clone() const override {
    return std::make_unique<AttachModels>();
  }
};
} // namespace

void cbm::registerBufferUseModels(DialectRegistry &registry) {
  registry.addExtensions<AttachModels>();
}

bool cbm::isReviewed(Operation *op) { return Catalogue::find(op->getName()); }

bool cbm::givesPoison(Operation *op) {
  StringRef name = op->getName().getStringRef();
  return name == "ub.poison" || name == "llvm.mlir.poison";
}

bool cbm::isPlainData(Type type) {
  return type.isIntOrIndexOrFloat() || isa<VectorType, ComplexType>(type);
}

static bool declaresEffects(Operation *op) {
  return isa<MemoryEffectOpInterface>(op) ||
         op->hasTrait<OpTrait::HasRecursiveMemoryEffects>();
}

/// Whether an operand could come out as an argument of a block in `op`, or of
/// a region of such a block's terminator, as a reducer is.
static bool hasDoubtfulArguments(Operation *op) {
  SmallVector<Operation *> pending = {op};
  while (!pending.empty())
    for (Region &region : pending.pop_back_val()->getRegions())
      for (Block &block : region) {
        if (!llvm::all_of(block.getArgumentTypes(), isPlainData))
          return true;
        if (block.mightHaveTerminator())
          pending.push_back(&block.back());
      }
  return false;
}

BufferUse cbm::useAsDeclared(OpOperand &use) {
  Operation *op = use.getOwner();
  if (!declaresEffects(op))
    return BufferUse::Unknown;
  if (op->hasTrait<OpTrait::IsTerminator>() || hasDoubtfulArguments(op))
    return BufferUse::Forwards;
  for (Type type : op->getResultTypes())
    if (!isPlainData(type) && !isa<BaseMemRefType>(type))
      return BufferUse::Unknown;

  SmallVector<MemoryEffects::EffectInstance> effects;
  if (auto declared = dyn_cast<MemoryEffectOpInterface>(op))
    declared.getEffects(effects);
  bool isNamed = false, writesSymbol = false;
  for (MemoryEffects::EffectInstance &effect : effects) {
    bool isOwn = effect.getValue() == use.get();
    if (isa<MemoryEffects::Free>(effect.getEffect()) &&
        (isOwn || !effect.getValue()))
      return BufferUse::Frees;
    isNamed |= isOwn;
    writesSymbol |=
        effect.getSymbolRef() && isa<MemoryEffects::Write>(effect.getEffect());
  }
  bool isPure = effects.empty() && !op->getNumRegions();
  auto view = dyn_cast<ViewLikeOpInterface>(op);
  if (view)
    return view.getViewSource() == use.get() && !isNamed ? BufferUse::Aliases
                                                         : BufferUse::Accesses;
  if (isPure && isa<SelectLikeOpInterface>(op) && isBuffer(op->getResult(0)))
    return BufferUse::Aliases;
  if (isPure && isa<ShapedDimOpInterface>(op))
    return BufferUse::Inspects;
  // All that it can compute or store, without touching the buffer, is its
  // address.
  return isPure || (writesSymbol && !isNamed) ? BufferUse::Publishes
                                              : BufferUse::Accesses;
}

BufferUse cbm::useOf(OpOperand &use) {
  if (auto described = dyn_cast<BufferUseOpInterface>(use.getOwner()))
    return described.getBufferUse(use);
  return useAsDeclared(use);
}

BufferUse cbm::useByCall(OpOperand &argument, func::FuncOp callee) {
  if (!callee)
    return BufferUse::Unknown;
  if (!callee.isExternal() && !mayBeReplaced(callee))
    return BufferUse::Forwards;
  static constexpr StringLiteral name = "cbm.nocapture";
  unsigned index = argument.getOperandNumber();
  bool keepsNothing = argument.getOwner()->hasAttr(name) ||
                      isFilledBySource(argument) || callee->hasAttr(name) ||
                      callee.getArgAttr(index, name) ||
                      callee.getArgAttr(index, "llvm.nocapture");
  return keepsNothing ? BufferUse::Accesses : BufferUse::Keeps;
}

bool cbm::isDoneWith(OpOperand &use, SymbolTableCollection &symbols) {
  if (auto call = dyn_cast<func::CallOp>(use.getOwner())) {
    auto callee = symbols.lookupNearestSymbolFrom<func::FuncOp>(
        call, call.getCalleeAttr());
    return useByCall(use, callee) == BufferUse::Accesses && callee.isExternal();
  }
  BufferUse kind = useOf(use);
  return kind == BufferUse::Inspects ||
         ((kind == BufferUse::Accesses || kind == BufferUse::Overwrites) &&
          llvm::none_of(use.getOwner()->getResults(), isBuffer));
}

/// Whether upstream's interfaces show each way into and out of the regions, and
/// all that happens to a buffer on the way. `isDescribed` vouches for the
/// buffers that `op` gives to its regions and takes from them.
static bool showsControlFlow(Operation *op, bool isDescribed) {
  if (!isa<RegionBranchOpInterface>(op) || op->getNumSuccessors() ||
      op->hasTrait<OpTrait::IsIsolatedFromAbove>() ||
      op->hasTrait<OpTrait::IsTerminator>())
    return false;
  auto hasBuffers = [](ValueRange values) {
    return llvm::any_of(values, isBuffer);
  };
  for (OpOperand &use : op->getOpOperands())
    if (isBuffer(use.get()) &&
        (!isDescribed || useOf(use) != BufferUse::Forwards))
      return false;
  if (isDescribed)
    return llvm::all_of(op->getRegions(), [](Region &region) {
      return llvm::all_of(region, [&](Block &block) {
        return !block.empty() &&
               (!region.hasOneBlock() ||
                isa<RegionBranchTerminatorOpInterface>(block.back()));
      });
    });
  return !hasBuffers(op->getResults()) &&
         llvm::all_of(op->getRegions(), [&](Region &region) {
           return region.empty() ||
                  (region.hasOneBlock() && !hasBuffers(region.getArguments()) &&
                   !region.front().empty() &&
                   isa<RegionBranchTerminatorOpInterface>(
                       region.front().back()) &&
                   !hasBuffers(region.front().back().getOperands()));
         });
}

RegionTiming cbm::timingOf(Operation *op) {
  auto described = dyn_cast<BufferUseOpInterface>(op);
  RegionTiming timing = RegionTiming::AnyTime;
  if (described)
    timing = described.getRegionTiming();
  else if (op->hasTrait<OpTrait::HasRecursiveMemoryEffects>() &&
           !op->hasTrait<OpTrait::HasParallelRegion>())
    timing = RegionTiming::InOrder;
  else if (declaresEffects(op))
    timing = RegionTiming::BeforeEnd;
  if (timing == RegionTiming::InOrder && !showsControlFlow(op, bool(described)))
    return RegionTiming::BeforeEnd;
  return timing;
}

Execution cbm::executionOf(Operation *op) {
  auto described = dyn_cast<BufferUseOpInterface>(op);
  Execution execution =
      described ? described.getExecution() : Execution::Ordinary;
  if (execution == Execution::Ordinary)
    return execution;
  for (Operation *outer = op->getParentOp();
       outer && !isa<FunctionOpInterface>(outer); outer = outer->getParentOp())
    if (timingOf(outer) == RegionTiming::AnyTime)
      return Execution::Ordinary;
  return execution;
}
