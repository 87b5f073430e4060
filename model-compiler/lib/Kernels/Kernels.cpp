//===- Kernels.cpp - Replaces each step of a sealed layer by a call -------===//
//
// Rust writes each kernel whole. In assembly it becomes a naked function, to
// which LLVM adds nothing. For C source it is a function of plain loops.
//
//===----------------------------------------------------------------------===//

#include "Kernels/Kernels.h"
#include "NoAlias/NoAlias.h"
#include "Shrink/Sealed.h"
#include "cbm/src/kernel_bridge.rs.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/LLVMIR/LLVMDialect.h"
#include "mlir/Dialect/Linalg/IR/LinalgInterfaces.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Parser/Parser.h"
#include "llvm/ADT/StringExtras.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

namespace {
/// A memref, and the element of it where a step begins.
struct Operand {
  Value memref;
  int64_t start;
};

/// A sealed operation, whole or one step of it.
struct Call {
  linalg::LinalgOp op;
  /// In the order of a kernel's arguments: the input, the output, any other.
  SmallVector<Operand, 3> operands;
  /// Null if the layer is not cut.
  Value step;
};

class Emitter {
public:
  explicit Emitter(ModuleOp module)
      : module(module), symbols(module),
        builder(module.getLoc(), module.getContext()) {}

  void callAssembly(const Call &call, const kernels::Kernel &kernel);
  LogicalResult callPortable(const Call &call, const kernels::Kernel &kernel);

private:
  Value offsetOf(const Operand &operand, Value *base);
  Value addressOf(const Operand &operand);
  LLVM::LLVMFuncOp functionOf(const kernels::Kernel &kernel,
                              TypeRange arguments);
  LLVM::GlobalOp tableOf(const kernels::Kernel &kernel);

  ModuleOp module;
  SymbolTable symbols;
  ImplicitLocOpBuilder builder;
  /// By their contents, so that equal layers share them.
  llvm::StringMap<LLVM::LLVMFuncOp> functions;
  llvm::StringMap<LLVM::GlobalOp> tables;
};
} // namespace

static kernels::Processor processorOf(const CompileOptions &options) {
  return {findTarget(options.target)->cpu.str(),
          rust::String::lossy(options.cpu)};
}

bool compile::hasKernels(const CompileOptions &options) {
  return kernels::has_kernels(processorOf(options));
}

void compile::emitAssembly(OpBuilder &builder, Location loc,
                           StringRef assembly) {
  LLVM::InlineAsmOp::create(builder, loc, TypeRange(), ValueRange(), assembly,
                            "~{memory}", /*has_side_effects=*/true,
                            /*is_align_stack=*/false,
                            LLVM::tailcallkind::TailCallKind::None,
                            LLVM::AsmDialectAttr(), ArrayAttr());
}

bool compile::hasStaticLayouts(ModuleOp module) {
  WalkResult walk = module.walk([](linalg::LinalgOp op) -> WalkResult {
    return success(!op->hasAttr(kSealedAttr) ||
                   llvm::all_of(op->getOpOperands(), [&](OpOperand &operand) {
                     return op.isScalar(&operand) ||
                            stridesOf(operand.get(),
                                      op.getMatchingIndexingMap(&operand));
                   }));
  });
  return !walk.wasInterrupted();
}

static LogicalResult read(linalg::LinalgOp op, Call &call,
                          kernels::Step &step) {
  auto encoding = op->getAttrOfType<StringAttr>(kSealedAttr);
  auto body = dyn_cast<func::CallOp>(op.getBlock()->front());
  if (!encoding || !body)
    return op->emitError("this is no layer that cbm has sealed");
  step.encoding.reserve(encoding.size());
  llvm::copy(encoding.getValue(), std::back_inserter(step.encoding));
  llvm::copy(op.getStaticLoopRanges(), std::back_inserter(step.trips));
  SmallVector<OpOperand *> operands;
  for (Value element : body.getOperands())
    if (OpOperand *operand =
            op.getMatchingOpOperand(cast<BlockArgument>(element));
        op.isDpsInput(operand))
      operands.push_back(operand);
  operands.push_back(op.getDpsInitOperand(0));
  for (OpOperand *operand : operands) {
    std::optional<Strides> strides =
        stridesOf(operand->get(), op.getMatchingIndexingMap(operand));
    if (!strides)
      return op->emitError("the layout of this layer's operand is not static");
    llvm::copy(strides->ofLoops, std::back_inserter(step.strides));
    call.operands.push_back({operand->get(), strides->start});
  }
  std::swap(call.operands[1], call.operands.back());
  step.operands = operands.size();
  step.along = -1;
  call.op = op;
  if (auto cut = op->getAttrOfType<DenseI64ArrayAttr>(kStepAttr)) {
    step.along = cut[0];
    step.chunk = cut[1];
    call.step = op.getDpsInputs().back();
  }
  return success();
}

/// In elements, from the memory that `base` is set to.
Value Emitter::offsetOf(const Operand &operand, Value *base) {
  auto parts =
      memref::ExtractStridedMetadataOp::create(builder, operand.memref);
  *base = parts.getBaseBuffer();
  return arith::AddIOp::create(
      builder, parts.getOffset(),
      arith::ConstantIndexOp::create(builder, operand.start));
}

/// As an integer: every processor with kernels has 32 bits.
Value Emitter::addressOf(const Operand &operand) {
  Value base, offset = offsetOf(operand, &base);
  unsigned bytes =
      cast<MemRefType>(base.getType()).getElementTypeBitWidth() / 8;
  offset = arith::MulIOp::create(
      builder, offset, arith::ConstantIndexOp::create(builder, bytes));
  Value address = memref::ExtractAlignedPointerAsIndexOp::create(builder, base);
  return arith::IndexCastOp::create(
      builder, builder.getI32Type(),
      arith::AddIOp::create(builder, address, offset));
}

LLVM::LLVMFuncOp Emitter::functionOf(const kernels::Kernel &kernel,
                                     TypeRange arguments) {
  StringRef assembly(kernel.text.data(), kernel.text.size());
  LLVM::LLVMFuncOp &function = functions[assembly];
  if (function)
    return function;
  ImplicitLocOpBuilder inner(builder.getLoc(), builder.getContext());
  auto type = LLVM::LLVMFunctionType::get(inner.getType<LLVM::LLVMVoidType>(),
                                          llvm::to_vector(arguments));
  function = LLVM::LLVMFuncOp::create(
      inner, (kKernelPrefix + Twine(functions.size())).str(), type,
      LLVM::Linkage::Internal);
  function.setPassthroughAttr(inner.getArrayAttr(
      {inner.getStringAttr("naked"),
       inner.getStrArrayAttr(
           {"cbm-stack-bytes", std::to_string(kernel.stack)})}));
  symbols.insert(function);
  inner.setInsertionPointToStart(function.addEntryBlock(inner));
  emitAssembly(inner, inner.getLoc(), assembly);
  LLVM::UnreachableOp::create(inner);
  return function;
}

LLVM::GlobalOp Emitter::tableOf(const kernels::Kernel &kernel) {
  StringRef bytes =
      llvm::toStringRef(ArrayRef(kernel.table.data(), kernel.table.size()));
  LLVM::GlobalOp &table = tables[bytes];
  if (!table) {
    ImplicitLocOpBuilder inner(builder.getLoc(), builder.getContext());
    table = LLVM::GlobalOp::create(
        inner, LLVM::LLVMArrayType::get(inner.getI8Type(), bytes.size()),
        /*isConstant=*/true, LLVM::Linkage::Private,
        "__cbm_table_" + std::to_string(tables.size()),
        inner.getStringAttr(bytes), /*alignment=*/4);
    symbols.insert(table);
  }
  return table;
}

void Emitter::callAssembly(const Call &call, const kernels::Kernel &kernel) {
  builder.setInsertionPoint(call.op);
  builder.setLoc(call.op->getLoc());
  SmallVector<Value> arguments;
  for (const Operand &operand : call.operands)
    arguments.push_back(addressOf(operand));
  Value table = kernel.table.empty()
                    ? Value(LLVM::ZeroOp::create(
                          builder, builder.getType<LLVM::LLVMPointerType>()))
                    : LLVM::AddressOfOp::create(builder, tableOf(kernel));
  if (kernel.stride > 0) {
    Value offset = arith::MulIOp::create(
        builder, call.step,
        arith::ConstantIndexOp::create(builder, kernel.stride));
    offset = arith::IndexCastOp::create(builder, builder.getI32Type(), offset);
    table = LLVM::GEPOp::create(builder, table.getType(), builder.getI8Type(),
                                table, offset);
  }
  arguments.insert(arguments.begin() + 2, table);
  LLVM::CallOp::create(
      builder, functionOf(kernel, ValueRange(arguments).getTypes()), arguments)
      ->setAttr("cbm.instructions",
                builder.getI64IntegerAttr(kernel.instructions));
}

LogicalResult Emitter::callPortable(const Call &call,
                                    const kernels::Kernel &kernel) {
  OwningOpRef<ModuleOp> parsed = parseSourceString<ModuleOp>(
      StringRef(kernel.text.data(), kernel.text.size()), module.getContext());
  if (!parsed)
    return failure();
  auto function = cast<func::FuncOp>(parsed->getBody()->front());
  parsed->walk([&](Operation *op) { op->setLoc(call.op->getLoc()); });
  module.getBody()->getOperations().splice(module.end(),
                                           parsed->getBody()->getOperations());
  builder.setInsertionPoint(call.op);
  builder.setLoc(call.op->getLoc());
  SmallVector<Value> arguments;
  for (auto [operand, type] :
       llvm::zip(call.operands, function.getArgumentTypes())) {
    Value base, offset = offsetOf(operand, &base);
    // Nothing looks at the size.
    Value size = arith::ConstantIndexOp::create(builder, INT32_MAX);
    arguments.push_back(memref::ReinterpretCastOp::create(
        builder, cast<MemRefType>(type), base, OpFoldResult(offset),
        ArrayRef<OpFoldResult>{size},
        ArrayRef<OpFoldResult>{builder.getIndexAttr(1)}));
  }
  arguments.push_back(call.step ? call.step
                                : arith::ConstantIndexOp::create(builder, 0));
  func::CallOp::create(builder, function, arguments);
  return success();
}

LogicalResult compile::emitKernels(ModuleOp module,
                                   const CompileOptions &options) {
  std::vector<Call> calls;
  std::vector<kernels::Step> steps;
  WalkResult walk = module.walk([&](linalg::LinalgOp op) -> WalkResult {
    return op->hasAttr(kSealedAttr) && isa<StringAttr>(op->getAttr(kSealedAttr))
               ? read(op, calls.emplace_back(), steps.emplace_back())
               : success();
  });
  if (calls.empty() || walk.wasInterrupted())
    return failure(walk.wasInterrupted());
  rust::Slice<const kernels::Step> all(steps.data(), steps.size());
  kernels::Kernels written =
      options.emitC
          ? kernels::portable(all, (kKernelPrefix + "layer").str())
          : kernels::generate(all, processorOf(options), options.smallCode);
  if (!written.error.empty())
    return emitError(module.getLoc()) << std::string(written.error);

  Emitter emitter(module);
  DenseSet<StringRef> standIns;
  for (auto [call, kernel] : llvm::zip(calls, written.all)) {
    if (!options.emitC)
      emitter.callAssembly(call, kernel);
    else if (failed(emitter.callPortable(call, kernel)))
      return failure();
    standIns.insert(
        cast<func::CallOp>(call.op.getBlock()->front()).getCallee());
    call.op->erase();
  }
  for (StringRef name : standIns)
    module.lookupSymbol(name)->erase();
  return success();
}

void compile::addKernelDialects(DialectRegistry &registry) {
  registry.insert<arith::ArithDialect, LLVM::LLVMDialect, memref::MemRefDialect,
                  scf::SCFDialect>();
}
