//===- Export.cpp - The LLVM dialect, and the functions that C calls ------===//

#include "Export/Export.h"
#include "NoAlias/NoAlias.h"

#include "mlir/Conversion/ArithToLLVM/ArithToLLVM.h"
#include "mlir/Conversion/ControlFlowToLLVM/ControlFlowToLLVM.h"
#include "mlir/Conversion/FuncToLLVM/ConvertFuncToLLVM.h"
#include "mlir/Conversion/IndexToLLVM/IndexToLLVM.h"
#include "mlir/Conversion/LLVMCommon/ConversionTarget.h"
#include "mlir/Conversion/LLVMCommon/TypeConverter.h"
#include "mlir/Conversion/MathToLLVM/MathToLLVM.h"
#include "mlir/Conversion/MathToLibm/MathToLibm.h"
#include "mlir/Conversion/MemRefToLLVM/MemRefToLLVM.h"
#include "mlir/Conversion/UBToLLVM/UBToLLVM.h"
#include "mlir/Conversion/VectorToLLVM/ConvertVectorToLLVM.h"
#include "mlir/Dialect/Arith/Transforms/Passes.h"
#include "mlir/Dialect/ControlFlow/IR/ControlFlowOps.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

/// Firmware has nowhere to print, so a check that fails only traps.
static void trapOnAsserts(ModuleOp module) {
  SmallVector<cf::AssertOp> checks;
  module.walk([&](cf::AssertOp op) { checks.push_back(op); });
  for (cf::AssertOp check : checks) {
    ImplicitLocOpBuilder builder(check.getLoc(), check);
    Block *before = check->getBlock(), *after = before->splitBlock(check);
    Block *trap = builder.createBlock(after);
    LLVM::Trap::create(builder);
    LLVM::UnreachableOp::create(builder);
    builder.setInsertionPointToEnd(before);
    cf::CondBranchOp::create(builder, check.getArg(), after, trap);
    check.erase();
  }
}

/// One conversion, since not all of upstream's passes take an index width.
static LogicalResult convert(ModuleOp module, unsigned indexBits) {
  MLIRContext *context = module.getContext();
  LowerToLLVMOptions options(context);
  options.overrideIndexBitwidth(indexBits);
  LLVMTypeConverter types(context, options);
  RewritePatternSet patterns(context);
  arith::populateCeilFloorDivExpandOpsPatterns(patterns);
  arith::populateArithToLLVMConversionPatterns(types, patterns);
  cf::populateControlFlowToLLVMConversionPatterns(types, patterns);
  index::populateIndexToLLVMConversionPatterns(types, patterns);
  ub::populateUBToLLVMConversionPatterns(types, patterns);
  populateFuncToLLVMConversionPatterns(types, patterns);
  populateFinalizeMemRefToLLVMConversionPatterns(types, patterns);
  populateVectorToLLVMConversionPatterns(types, patterns);
  populateMathToLLVMConversionPatterns(types, patterns);
  populateMathToLibmConversionPatterns(patterns, /*benefit=*/0);
  LLVMConversionTarget target(*context);
  target.addLegalOp<ModuleOp>();
  return applyFullConversion(module, target, std::move(patterns));
}

namespace {
class Exporter {
public:
  Exporter(ModuleOp module, const CompileOptions &options, unsigned indexBits)
      : module(module), options(options), interface(module),
        builder(module.getLoc(), module.getContext()),
        pointer(builder.getType<LLVM::LLVMPointerType>()),
        size(builder.getIntegerType(indexBits)) {}

  void run() {
    if (!options.reentrant)
      addArena();
    for (auto [index, port] : llvm::enumerate(interface.inputs))
      addPort("input" + std::to_string(index), port);
    for (auto [index, port] : llvm::enumerate(interface.outputs))
      addPort("output" + std::to_string(index), port);
    addRun();
  }

private:
  static int64_t number(Attribute attr) {
    return cast<IntegerAttr>(attr).getInt();
  }

  void addArena() {
    builder.setInsertionPointToStart(module.getBody());
    // Of common symbols with one name, the linker keeps the largest.
    bool shared = !options.sharedArena.empty();
    auto type = LLVM::LLVMArrayType::get(builder.getI8Type(),
                                         number(interface.arena.get("bytes")));
    arena = LLVM::GlobalOp::create(
        builder, type, /*isConstant=*/false,
        shared ? LLVM::Linkage::Common : LLVM::Linkage::Internal,
        shared ? options.sharedArena : options.name + "_arena", Attribute(),
        number(interface.arena.get("alignment")));
    builder.createBlock(&arena.getInitializerRegion());
    LLVM::ReturnOp::create(builder, LLVM::ZeroOp::create(builder, type));
  }

  /// Starts the function NAME_`suffix`, and returns the arena's address in it.
  Value begin(const Twine &suffix, Type result, size_t sizes = 0) {
    SmallVector<Type> arguments(options.reentrant, pointer);
    arguments.append(sizes, size);
    builder.setInsertionPointToEnd(module.getBody());
    auto function = LLVM::LLVMFuncOp::create(
        builder, (options.name + "_" + suffix).str(),
        LLVM::LLVMFunctionType::get(result, arguments));
    builder.setInsertionPointToStart(function.addEntryBlock(builder));
    if (options.reentrant)
      return function.getArgument(0);
    return LLVM::AddressOfOp::create(builder, arena);
  }

  Value at(Value base, int64_t offset) {
    Value bytes = LLVM::ConstantOp::create(builder, size, offset);
    return LLVM::GEPOp::create(builder, pointer, builder.getI8Type(), base,
                               bytes);
  }

  void addPort(const std::string &name, const NamedAttrList &port) {
    Value first = at(begin(name, pointer), number(port.get("offset")));
    LLVM::ReturnOp::create(builder, first);
    Attribute shape = port.get("shape_offset");
    if (!shape)
      return;
    for (auto [dim, extent] :
         llvm::enumerate(cast<ArrayAttr>(port.get("shape")))) {
      if (number(extent) >= 0)
        continue;
      Value slot = at(begin(name + "_dim" + Twine(dim), size),
                      number(shape) + dim * size.getWidth() / 8);
      LLVM::ReturnOp::create(builder,
                             LLVM::LoadOp::create(builder, size, slot));
    }
  }

  /// With dynamic sizes, it takes them and returns -1 if one is too large.
  void addRun() {
    SmallVector<int64_t> bounds;
    for (const NamedAttrList &port : interface.inputs)
      if (auto most = dyn_cast_or_null<ArrayAttr>(port.get("max_shape")))
        for (auto [extent, bound] :
             llvm::zip(cast<ArrayAttr>(port.get("shape")), most))
          if (number(extent) < 0)
            bounds.push_back(number(bound));
    Type status = builder.getI32Type();
    Value base = begin(
        "run", bounds.empty() ? builder.getType<LLVM::LLVMVoidType>() : status,
        bounds.size());
    auto finish = [&](int64_t code) {
      SmallVector<Value> results;
      if (!bounds.empty())
        results.push_back(LLVM::ConstantOp::create(builder, status, code));
      LLVM::ReturnOp::create(builder, results);
    };
    Region *body = builder.getBlock()->getParent();
    SmallVector<Value> arguments(body->getArguments().take_back(bounds.size()));
    for (auto [given, bound] : llvm::zip(arguments, bounds)) {
      Value fits =
          LLVM::ICmpOp::create(builder, LLVM::ICmpPredicate::ule, given,
                               LLVM::ConstantOp::create(builder, size, bound));
      Block *next = &body->emplaceBlock(), *refusal = &body->emplaceBlock();
      LLVM::CondBrOp::create(builder, fits, next, refusal);
      builder.setInsertionPointToStart(refusal);
      finish(-1);
      builder.setInsertionPointToStart(next);
    }
    arguments.push_back(base);
    LLVM::CallOp::create(builder,
                         module.lookupSymbol<LLVM::LLVMFuncOp>(kModelFunction),
                         arguments);
    finish(0);
  }

  ModuleOp module;
  const CompileOptions &options;
  Interface interface;
  ImplicitLocOpBuilder builder;
  Type pointer;
  IntegerType size;
  LLVM::GlobalOp arena;
};
} // namespace

static LogicalResult exportToC(ModuleOp module, const CompileOptions &options) {
  Builder builder(module);
  unsigned indexBits = findTarget(options.target)->indexBits;
  module.lookupSymbol(kModelFunction)
      ->setAttr("llvm.bareptr", builder.getUnitAttr());
  trapOnAsserts(module);
  if (failed(convert(module, indexBits)))
    return failure();

  for (auto global : module.getOps<LLVM::GlobalOp>()) {
    if (options.reentrant && !global.getConstant())
      return emitError(global.getLoc())
             << "the model keeps state in this variable, so it cannot be "
                "reentrant";
    if (global.getValue() || global.getInitializerBlock())
      global.setLinkage(LLVM::Linkage::Private);
  }
  for (auto function : module.getOps<LLVM::LLVMFuncOp>())
    if (!function.isExternal() &&
        function.getLinkage() == LLVM::Linkage::External)
      function.setLinkage(LLVM::Linkage::Internal);
  Exporter(module, options, indexBits).run();
  for (auto function : module.getOps<LLVM::LLVMFuncOp>()) {
    // Arm code that may throw would ask for the C++ unwinder.
    function.setNoUnwind(true);
    function.setNoInline(function.getName().starts_with(kKernelPrefix));
  }
  return success();
}

static void addExportDialects(DialectRegistry &registry) {
  registry.insert<func::FuncDialect, LLVM::LLVMDialect>();
}

Stage compile::llvmStage(const CompileOptions &options) {
  return {"llvm",
          "lowering to the LLVM dialect",
          {"expand-strided-metadata,lower-affine,"
           "convert-math-to-funcs{min-width-of-fpowi-exponent=64},"
           "convert-scf-to-cf",
           {"CbmExportToC", [=](ModuleOp m) { return exportToC(m, options); },
            addExportDialects},
           "reconcile-unrealized-casts,canonicalize"}};
}
