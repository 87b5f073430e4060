//===- NoAlias.cpp - Tells LLVM that slices of an arena are apart ---------===//
//
// Two slices may share bytes at different times, so they are apart only during
// one operation. LLVM's `noalias` on an argument says just that of one call. So
// the operation moves into a function of its own, a *kernel*.
//
// The attribute needs a bare pointer, and so a static shape and the identity
// layout. The nearest such memref that an operand is a view of is its
// *carrier*. The kernel takes the carriers, and makes the views again.
//
// A bare pointer is less than a descriptor, and kernels of equal text are one
// function even across modules. Only movable code can tell neither.
//
//===----------------------------------------------------------------------===//

#include "NoAlias/NoAlias.h"
#include "Analysis/Reach.h"
#include "Dialects/Movable.h"
#include "Support/Linkage.h"

#include "mlir/Dialect/Affine/IR/AffineOps.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Linalg/IR/LinalgInterfaces.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Pass/Pass.h"
#include "mlir/Transforms/RegionUtils.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/Support/MD5.h"

using namespace mlir;
using namespace cbm;

/// An operation with fewer iterations costs less than its call.
static constexpr int64_t kFewestIterations = 4;

namespace {
/// A memref from outside the operation that it reads or writes.
struct Access {
  Value carrier;
  Reach reach;
  bool written = false;
};

struct Kernel {
  llvm::MapVector<Value, Access> accesses;
  /// The views and constants that the kernel makes again, sources first.
  llvm::SetVector<Operation *> remade;
  llvm::SetVector<Value> arguments;

  bool isNoAlias(Value carrier, const SymbolTable &symbols) const {
    for (const auto &[memref, mine] : accesses)
      for (const auto &[otherMemref, other] : accesses)
        if (mine.carrier == carrier && other.carrier != carrier &&
            (mine.written || other.written) &&
            !mine.reach.isApartFrom(other.reach, &symbols))
          return false;
    return true;
  }
};
} // namespace

static bool isCarrier(Value value) {
  auto type = dyn_cast<MemRefType>(value.getType());
  return type && type.hasStaticShape() && type.getLayout().isIdentity();
}

static LogicalResult findAccesses(Operation *outer, Kernel &kernel) {
  auto isInside = [&](Value value) {
    return outer->isAncestor(value.getParentRegion()->getParentOp());
  };
  WalkResult walk = outer->walk([&](Operation *op) {
    if (!isMovable(op))
      return WalkResult::interrupt();
    auto interface = dyn_cast<MemoryEffectOpInterface>(op);
    if (!interface)
      return op->hasTrait<OpTrait::HasRecursiveMemoryEffects>()
                 ? WalkResult::advance()
                 : WalkResult::interrupt();
    SmallVector<MemoryEffects::EffectInstance> effects;
    interface.getEffects(effects);
    for (const MemoryEffects::EffectInstance &effect : effects) {
      Value memref = effect.getValue();
      while (memref && isInside(memref))
        memref = viewedBy(memref);
      if (!memref)
        return WalkResult::interrupt();
      Access &access = kernel.accesses[memref];
      access.written |= !isa<MemoryEffects::Read>(effect.getEffect());
      // A view made inside may reach past `memref`, so it is what counts.
      Reach reach = Reach::of(effect.getValue());
      if (access.reach.root)
        reach.bytes = {std::min(reach.bytes.begin, access.reach.bytes.begin),
                       std::max(reach.bytes.end, access.reach.bytes.end)};
      access.reach = reach;
    }
    return WalkResult::advance();
  });
  return failure(walk.wasInterrupted());
}

/// Makes `value` available in the kernel. Returns its carrier, itself if it is
/// no memref, or null if it cannot be passed.
static Value capture(Value value, Kernel &kernel) {
  SmallVector<Operation *> views;
  for (; isa<BaseMemRefType>(value.getType()) && !isCarrier(value);
       value = viewedBy(value)) {
    if (!viewedBy(value) || !isMovable(value.getDefiningOp()))
      return {};
    views.push_back(value.getDefiningOp());
  }
  auto pass = [&](Value passed) {
    Operation *source = passed.getDefiningOp();
    if (source && source->hasTrait<OpTrait::ConstantLike>() &&
        isMovable(source) && passed.getType().isIntOrIndexOrFloat())
      kernel.remade.insert(source);
    else
      kernel.arguments.insert(passed);
  };
  pass(value);
  for (Operation *view : llvm::reverse(views)) {
    llvm::for_each(view->getOperands().drop_front(), pass);
    kernel.remade.insert(view);
  }
  return value;
}

static FailureOr<Kernel> describe(Operation *op) {
  Kernel kernel;
  if (llvm::any_of(op->getResultTypes(), llvm::IsaPred<BaseMemRefType>) ||
      failed(findAccesses(op, kernel)))
    return failure();
  llvm::SetVector<Value> used(op->operand_begin(), op->operand_end());
  getUsedValuesDefinedAbove(op->getRegions(), used);
  for (Value value : used) {
    Value carrier = capture(value, kernel);
    if (!carrier)
      return failure();
    if (auto *access = kernel.accesses.find(value);
        access != kernel.accesses.end())
      access->second.carrier = carrier;
  }
  return kernel;
}

/// Equal kernels get equal names, within a module and across modules.
static std::string nameOf(func::FuncOp function) {
  std::string text;
  llvm::raw_string_ostream stream(text);
  function->print(stream, OpPrintingFlags()
                              .enableDebugInfo(false)
                              .elideLargeElementsAttrs(INT64_MAX)
                              .printGenericOpForm()
                              .useLocalScope());
  llvm::MD5 hash;
  hash.update(text);
  return (kKernelPrefix + hash.final().digest()).str();
}

static void outline(Operation *op, const Kernel &kernel,
                    ArrayRef<NamedAttribute> inherited, SymbolTable &symbols) {
  OpBuilder builder(op->getContext());
  Location loc = op->getLoc();
  ValueRange arguments = kernel.arguments.getArrayRef();
  auto function = func::FuncOp::create(
      builder, loc, "kernel",
      builder.getFunctionType(arguments.getTypes(), op->getResultTypes()));
  function->setDiscardableAttrs(inherited);
  function.setPrivate();
  function->setAttr("llvm.bareptr", builder.getUnitAttr());
  // With internal linkage, LLVM would put the constant addresses in place of
  // the arguments, and lose what is said of them. Object.cpp makes kernels
  // internal once they are optimised.
  function->setAttr("llvm.linkage", mergeableLinkage(op->getContext()));
  for (auto [index, argument] : llvm::enumerate(arguments))
    if (isCarrier(argument) && kernel.isNoAlias(argument, symbols))
      function.setArgAttr(index, "llvm.noalias", builder.getUnitAttr());

  builder.setInsertionPointToStart(function.addEntryBlock());
  IRMapping mapping;
  mapping.map(arguments, function.getArguments());
  for (Operation *remade : kernel.remade)
    builder.clone(*remade, mapping);
  func::ReturnOp::create(builder, loc,
                         builder.clone(*op, mapping)->getResults());

  function.setName(nameOf(function));
  if (auto twin = symbols.lookup<func::FuncOp>(function.getName()))
    std::exchange(function, twin).erase();
  else
    symbols.insert(function);
  builder.setInsertionPoint(op);
  op->replaceAllUsesWith(
      func::CallOp::create(builder, loc, function, arguments));
  op->erase();
}

/// Whether `loop` runs layers, rather than being one. `--cbm-shrink` marks the
/// loops that are layers.
static bool holdsLayers(Operation *loop) {
  auto find = [&](Operation *op) {
    return op != loop && (isa<linalg::LinalgOp>(op) || op->hasAttr("cbm.nest"))
               ? WalkResult::interrupt()
               : WalkResult::advance();
  };
  return loop->walk(find).wasInterrupted();
}

/// Linalg operations, and the outermost loops that hold no layers.
static SmallVector<Operation *> findCandidates(func::FuncOp function) {
  SmallVector<Operation *> candidates;
  function.walk<WalkOrder::PreOrder>([&](Operation *op) {
    if (auto structured = dyn_cast<linalg::LinalgOp>(op)) {
      SmallVector<int64_t> ranges = structured.getStaticLoopRanges();
      if (ShapedType::isDynamicShape(ranges) ||
          ShapedType::getNumElements(ranges) >= kFewestIterations)
        candidates.push_back(op);
      return WalkResult::skip();
    }
    if (isa<scf::ForOp, affine::AffineForOp>(op) && !holdsLayers(op) &&
        succeeded(describe(op))) {
      candidates.push_back(op);
      return WalkResult::skip();
    }
    // The code of another region, such as a GPU's, may be unable to call.
    StringRef dialect = op->getName().getDialectNamespace();
    return op == function || dialect == "scf" || dialect == "affine"
               ? WalkResult::advance()
               : WalkResult::skip();
  });
  return candidates;
}

static bool helpsAliasAnalysis(const Kernel &kernel,
                               const SymbolTable &symbols) {
  for (const auto &[memref, written] : kernel.accesses)
    for (const auto &[otherMemref, other] : kernel.accesses)
      if (written.written && written.reach.sliced && other.reach.sliced &&
          written.carrier != other.carrier &&
          (kernel.isNoAlias(written.carrier, symbols) ||
           kernel.isNoAlias(other.carrier, symbols)))
        return true;
  return false;
}

void cbm::outlineKernels(ModuleOp module, bool everything) {
  SymbolTable symbols(module);
  for (auto function : llvm::to_vector(module.getOps<func::FuncOp>())) {
    auto inherited = attributesToInherit(function);
    if (!inherited || function.getName().starts_with(kKernelPrefix))
      continue;
    for (Operation *op : findCandidates(function)) {
      FailureOr<Kernel> kernel = describe(op);
      if (succeeded(kernel) &&
          (everything || helpsAliasAnalysis(*kernel, symbols)))
        outline(op, *kernel, *inherited, symbols);
    }
  }
}
