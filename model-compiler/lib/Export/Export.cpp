//===- Export.cpp - Converts to the LLVM dialect --------------------------===//

#include "Export/Export.h"
#include "NoAlias/NoAlias.h"

#include "mlir/Conversion/ArithToLLVM/ArithToLLVM.h"
#include "mlir/Conversion/ControlFlowToLLVM/ControlFlowToLLVM.h"
#include "mlir/Conversion/FuncToLLVM/ConvertFuncToLLVM.h"
#include "mlir/Conversion/IndexToLLVM/IndexToLLVM.h"
#include "mlir/Conversion/LLVMCommon/ConversionTarget.h"
#include "mlir/Conversion/LLVMCommon/MemRefBuilder.h"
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
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "llvm/ADT/StringSet.h"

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

/// Has `op` pass on each memref as the address of its first element.
static void passAddresses(Operation *op, const LLVMTypeConverter &types) {
  OpBuilder builder(op);
  for (OpOperand &operand : op->getOpOperands()) {
    auto type = dyn_cast<MemRefType>(operand.get().getType());
    if (!type)
      continue;
    auto fields = UnrealizedConversionCastOp::create(
        builder, op->getLoc(), types.convertType(type), operand.get());
    operand.set(MemRefDescriptor(fields.getResult(0))
                    .bufferPtr(builder, op->getLoc(), types, type));
  }
}

/// Gives the functions that C calls or defines the types that C has for them.
/// Upstream's bare pointers serve for arguments only: they drop an offset.
static void usePointers(ModuleOp module, const LLVMTypeConverter &types) {
  Builder builder(module);
  SymbolTable symbols(module);
  module.walk([&](func::CallOp call) {
    auto callee = symbols.lookup<func::FuncOp>(call.getCallee());
    if (!callee.isExternal())
      return;
    passAddresses(call, types);
    callee.setType(call.getCalleeType());
  });
  for (auto function : module.getOps<func::FuncOp>()) {
    StringRef name = function.getName();
    if (function.isPublic() || name == kModelFunction || name == kResetFunction)
      function->setAttr("llvm.bareptr", builder.getUnitAttr());
    if (!function.isPublic())
      continue;
    function.removeResAttrsAttr();
    function.walk([&](func::ReturnOp end) {
      passAddresses(end, types);
      function.setType(builder.getFunctionType(function.getArgumentTypes(),
                                               end.getOperandTypes()));
    });
  }
}

/// One conversion, since not all of upstream's passes take an index width.
static LogicalResult convert(ModuleOp module, unsigned indexBits) {
  MLIRContext *context = module.getContext();
  LowerToLLVMOptions options(context);
  options.overrideIndexBitwidth(indexBits);
  LLVMTypeConverter types(context, options);
  usePointers(module, types);
  RewritePatternSet patterns(context);
  arith::populateCeilFloorDivExpandOpsPatterns(patterns);
  arith::populateArithToLLVMConversionPatterns(types, patterns);
  cf::populateControlFlowToLLVMConversionPatterns(types, patterns);
  index::populateIndexToLLVMConversionPatterns(types, patterns);
  ub::populateUBToLLVMConversionPatterns(types, patterns);
  // Without the tables, each call searches the module for its callee.
  SymbolTableCollection symbols;
  populateFuncToLLVMConversionPatterns(types, patterns, &symbols);
  populateFinalizeMemRefToLLVMConversionPatterns(types, patterns, &symbols);
  populateVectorToLLVMConversionPatterns(types, patterns);
  populateMathToLLVMConversionPatterns(types, patterns);
  populateMathToLibmConversionPatterns(patterns, /*benefit=*/0);
  LLVMConversionTarget target(*context);
  target.addLegalOp<ModuleOp>();
  return applyFullConversion(module, target, std::move(patterns));
}

/// `attrs` are those that `global` had before the conversion, if any.
static void place(LLVM::GlobalOp global, DictionaryAttr attrs,
                  StringRef weightsSection) {
  if (global.getConstant()) {
    global.setLinkage(LLVM::Linkage::Private);
    if (!weightsSection.empty())
      global.setSection(weightsSection);
    return;
  }
  bool common = attrs && attrs.contains(kCommonAttr);
  global.setLinkage(common ? LLVM::Linkage::Common : LLVM::Linkage::Internal);
  if (attrs)
    global.setSectionAttr(attrs.getAs<StringAttr>(kSectionAttr));
  // A common symbol must start as zeros.
  global.walk([](LLVM::UndefOp any) {
    OpBuilder builder(any);
    any->replaceAllUsesWith(
        LLVM::ZeroOp::create(builder, any.getLoc(), any.getType()));
    any.erase();
  });
}

static LogicalResult lowerToLLVM(ModuleOp module,
                                 const CompileOptions &options) {
  llvm::StringSet<> exported;
  for (auto function : module.getOps<func::FuncOp>())
    if (function.isPublic())
      exported.insert(function.getName());
  llvm::StringMap<DictionaryAttr> attrs;
  for (auto global : module.getOps<memref::GlobalOp>())
    attrs[global.getName()] = global->getDiscardableAttrDictionary();
  trapOnAsserts(module);
  if (failed(convert(module, findTarget(options.target)->indexBits)))
    return failure();

  for (auto global : module.getOps<LLVM::GlobalOp>())
    if (global.getValue() || global.getInitializerBlock())
      place(global, attrs.lookup(global.getName()), options.weightsSection);
  for (auto function : module.getOps<LLVM::LLVMFuncOp>()) {
    if (!function.isExternal() && !exported.contains(function.getName()) &&
        function.getLinkage() == LLVM::Linkage::External)
      function.setLinkage(LLVM::Linkage::Internal);
    // Arm code that may throw would ask for the C++ unwinder.
    function.setNoUnwind(true);
    function.setNoInline(function.getName().starts_with(kKernelPrefix));
  }
  return success();
}

void compile::addExportDialects(DialectRegistry &registry) {
  registry.insert<arith::ArithDialect, func::FuncDialect, LLVM::LLVMDialect,
                  math::MathDialect, memref::MemRefDialect, scf::SCFDialect>();
}

Stage compile::llvmStage(const CompileOptions &options) {
  const Target *target = findTarget(options.target);
  // Whoever names the host's processor wants its instructions used. Another
  // processor of a board's kind may lack the target's.
  bool keepF16 =
      options.cpu.empty() ? target->convertsF16 : target->triple.empty();
  return {
      "llvm",
      "lowering to the LLVM dialect",
      {"expand-strided-metadata,lower-affine,"
       "convert-math-to-funcs{min-width-of-fpowi-exponent=64}",
       {"CbmAddFunctions",
        [=](ModuleOp m) {
          addFunctions(m, options);
          lowerHalves(m, keepF16);
          return success();
        },
        addExportDialects},
       "convert-scf-to-cf",
       {"CbmLowerToLLVM", [=](ModuleOp m) { return lowerToLLVM(m, options); },
        addExportDialects},
       "reconcile-unrealized-casts,canonicalize"}};
}
