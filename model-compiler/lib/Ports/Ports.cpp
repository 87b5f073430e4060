//===- Ports.cpp - Puts the inputs and outputs in the arena ---------------===//
//
// Each input becomes an ordinary allocation, and an output stays in the buffer
// that the model wrote. Two calls of external functions give the ports their
// lifetimes, so the shrinker and the planner need to know nothing more.
//
// The plan moves no buffer and copies neither call. So each port has one
// offset, which its chain of views gives. The arena is always planned as an
// argument, or as one for each bank; Functions.cpp passes it a global unless
// the model is reentrant.
//
//===----------------------------------------------------------------------===//

#include "Ports/Ports.h"
#include "Analysis/Reach.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Interfaces/DataLayoutInterfaces.h"
#include "mlir/Interfaces/ValueBoundsOpInterface.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static constexpr StringLiteral kInputs = "__cbm_inputs";
static constexpr StringLiteral kOutputs = "__cbm_outputs";

/// C aligns each of its types to its size, which is more than MLIR asks of
/// some.
static void alignForC(memref::AllocOp alloc, Type element) {
  uint64_t size = DataLayout::closest(alloc).getTypeSize(element);
  alloc.setAlignment(std::max(size, alloc.getAlignment().value_or(1)));
}

static Value allocate(ImplicitLocOpBuilder &builder, Type type,
                      ValueRange sizes = {}) {
  auto shaped = dyn_cast<MemRefType>(type);
  auto dense = shaped
                   ? MemRefType::get(shaped.getShape(), shaped.getElementType())
                   : MemRefType::get({}, type);
  auto alloc = memref::AllocOp::create(builder, dense, sizes);
  alignForC(alloc, dense.getElementType());
  return alloc;
}

static void noteShape(NamedAttrList &port, Value buffer) {
  SmallVector<int64_t> shape(cast<MemRefType>(buffer.getType()).getShape());
  llvm::replace(shape, ShapedType::kDynamic, int64_t(-1));
  port.set("shape", Builder(buffer.getContext()).getI64ArrayAttr(shape));
}

static void mark(ImplicitLocOpBuilder &builder, ModuleOp module, StringRef name,
                 ValueRange buffers) {
  auto atEnd = OpBuilder::atBlockEnd(module.getBody());
  auto marker =
      func::FuncOp::create(atEnd, module.getLoc(), name,
                           builder.getFunctionType(buffers.getTypes(), {}));
  marker.setPrivate();
  marker->setAttr("cbm.nocapture", builder.getUnitAttr());
  func::CallOp::create(builder, marker, buffers);
}

/// The function is left with one argument for each dynamic size.
static void allocateInputs(ModuleOp module, func::FuncOp entry,
                           MutableArrayRef<NamedAttrList> ports,
                           bool streamed) {
  Block &body = entry.front();
  auto builder = ImplicitLocOpBuilder::atBlockBegin(entry.getLoc(), &body);
  SmallVector<Value> buffers;
  for (auto [index, port] : llvm::enumerate(ports)) {
    BlockArgument argument = body.getArgument(index);
    auto name = dyn_cast_or_null<StringAttr>(port.get("name"));
    builder.setLoc(name ? NameLoc::get(name, argument.getLoc())
                        : argument.getLoc());
    SmallVector<Value> sizes;
    if (auto bounds = dyn_cast_or_null<ArrayAttr>(port.get("max_shape")))
      for (auto [dim, bound] : llvm::enumerate(bounds)) {
        if (!cast<MemRefType>(argument.getType()).isDynamicDim(dim))
          continue;
        // The caller's size has been checked. This shows the planner its bound.
        Value most = arith::ConstantIndexOp::create(
            builder, cast<IntegerAttr>(bound).getInt());
        sizes.push_back(arith::MinUIOp::create(
            builder, body.addArgument(most.getType(), argument.getLoc()),
            most));
      }
    buffers.push_back(allocate(builder, argument.getType(), sizes));
    // The planner reserves a very large bound only if it was stated.
    if (!sizes.empty())
      buffers.back().getDefiningOp()->setAttr(
          "cbm.max_shape",
          builder.getDenseI64ArrayAttr(
              extractFromIntegerArrayAttr<int64_t>(port.get("max_shape"))));
    noteShape(port, buffers.back());
  }
  mark(builder, module, kInputs, streamed ? ValueRange() : ValueRange(buffers));
  for (auto [argument, buffer] : llvm::zip(body.getArguments(), buffers))
    argument.replaceAllUsesWith(isa<MemRefType>(argument.getType())
                                    ? buffer
                                    : memref::LoadOp::create(builder, buffer));
  body.eraseArguments(0, ports.size());
  if (streamed)
    for (auto [index, buffer] : llvm::enumerate(buffers))
      readWhenNeeded(buffer, index);
}

/// A dense buffer at a constant place that holds `result`: the one that the
/// model wrote, unless that is a constant or depends on the path taken.
static Value placeOutput(ImplicitLocOpBuilder &builder, Value result) {
  auto type = dyn_cast<MemRefType>(result.getType());
  if (!type) {
    Value buffer = allocate(builder, result.getType());
    memref::StoreOp::create(builder, result, buffer);
    return buffer;
  }
  Reach reach = Reach::of(result);
  auto alloc = reach.root.getDefiningOp<memref::AllocOp>();
  if (alloc && type.getLayout().isIdentity() &&
      (reach.first || result == reach.root)) {
    alignForC(alloc, type.getElementType());
    return result;
  }
  SmallVector<Value> sizes;
  for (int64_t dim = 0; dim < type.getRank(); ++dim)
    if (type.isDynamicDim(dim))
      sizes.push_back(builder.createOrFold<memref::DimOp>(result, dim));
  Value buffer = allocate(builder, type, sizes);
  memref::CopyOp::create(builder, result, buffer);
  return buffer;
}

/// `result`, with each dynamic size that can only be one number made static.
static Value settleSizes(ImplicitLocOpBuilder &builder, Value result) {
  auto type = dyn_cast<MemRefType>(result.getType());
  if (!type)
    return result;
  SmallVector<int64_t> shape(type.getShape());
  for (auto [dim, size] : llvm::enumerate(shape))
    if (ShapedType::isDynamic(size))
      size = ValueBoundsConstraintSet::computeConstantBound(
                 presburger::BoundType::EQ, {result, int64_t(dim)})
                 .value_or(size);
  if (shape == type.getShape())
    return result;
  return memref::CastOp::create(builder, type.clone(shape), result);
}

/// An output with dynamic sizes is followed by a buffer that holds its shape.
static LogicalResult allocateOutputs(ModuleOp module, func::FuncOp entry,
                                     MutableArrayRef<NamedAttrList> ports) {
  Operation *end = entry.front().getTerminator();
  ImplicitLocOpBuilder builder(end->getLoc(), end);
  SmallVector<Value> buffers;
  for (auto [index, port] : llvm::enumerate(ports)) {
    Value result = end->getOperand(index);
    while (auto cast = result.getDefiningOp<memref::CastOp>()) {
      if (cast.getType().hasRank() &&
          !memref::CastOp::canFoldIntoConsumerOp(cast))
        break;
      result = cast.getSource();
    }
    if (isa<UnrankedMemRefType>(result.getType()))
      return emitError(result.getLoc())
             << "the rank of output " << index << " is not known";
    Value buffer = buffers.emplace_back(
        placeOutput(builder, settleSizes(builder, result)));
    noteShape(port, buffer);
    auto type = cast<MemRefType>(buffer.getType());
    if (type.hasStaticShape())
      continue;
    Value shape = buffers.emplace_back(allocate(
        builder, MemRefType::get({type.getRank()}, builder.getIndexType())));
    for (int64_t dim = 0; dim < type.getRank(); ++dim) {
      Value at = arith::ConstantIndexOp::create(builder, dim);
      memref::StoreOp::create(
          builder, memref::DimOp::create(builder, buffer, at), shape, at);
    }
  }
  mark(builder, module, kOutputs, buffers);
  end->setOperands({});
  return success();
}

LogicalResult compile::allocatePorts(ModuleOp module,
                                     const CompileOptions &options) {
  auto entry = module.lookupSymbol<func::FuncOp>(kModelFunction);
  if (!SymbolTable::symbolKnownUseEmpty(entry, module))
    return emitError(entry.getLoc())
           << "the model calls itself, so its stack has no bound";
  Interface interface(module);
  if (options.streamInput && !options.shrink)
    emitRemark(entry.getLoc()) << "each input is read whole, since --no-shrink "
                                  "leaves the layers whole";
  allocateInputs(module, entry, interface.inputs, options.streamInput);
  if (failed(allocateOutputs(module, entry, interface.outputs)))
    return failure();
  entry.setType(FunctionType::get(module.getContext(),
                                  entry.front().getArgumentTypes(), {}));
  interface.attachTo(module);
  return success();
}

static LogicalResult locate(func::FuncOp entry, StringRef marker,
                            MutableArrayRef<NamedAttrList> ports,
                            ArrayRef<Value> arenas) {
  auto calls = entry.front().getOps<func::CallOp>();
  auto call = llvm::find_if(
      calls, [&](func::CallOp op) { return op.getCallee() == marker; });
  assert(call != calls.end() &&
         "nothing expands the function, or erases calls");
  auto buffer = (*call).operand_begin();
  auto note = [&](NamedAttrList &port, std::string prefix) -> LogicalResult {
    Builder builder(entry);
    Reach reach = Reach::of(*buffer);
    const Value *arena = llvm::find(arenas, reach.root);
    if (!reach.first || arena == arenas.end())
      return emitError((*buffer).getLoc())
             << "this input or output has no fixed place in the arena";
    port.set(prefix + "offset", builder.getI64IntegerAttr(*reach.first));
    port.set(prefix + "bank",
             builder.getI64IntegerAttr(arena - arenas.begin()));
    ++buffer;
    return success();
  };
  // The mark of streamed inputs takes nothing.
  for (NamedAttrList &port : ports.take_front((*call).getNumOperands())) {
    bool hasShape = marker == kOutputs &&
                    !cast<MemRefType>((*buffer).getType()).hasStaticShape();
    if (failed(note(port, "")) || (hasShape && failed(note(port, "shape_"))))
      return failure();
  }
  (*call).erase();
  SymbolTable::lookupSymbolIn(entry->getParentOp(), marker)->erase();
  return success();
}

/// The planner checks each stated bound, and prints if one fails. NAME_run has
/// checked them already, and firmware has nowhere to print.
static void dropSizeChecks(ModuleOp module, func::FuncOp entry) {
  SymbolTable symbols(module);
  llvm::SetVector<Operation *> unused;
  for (auto call :
       llvm::make_early_inc_range(entry.front().getOps<func::CallOp>())) {
    if (!call.getCallee().starts_with("__cbm_check_size"))
      continue;
    Operation *check = symbols.lookup(call.getCallee());
    unused.insert(check);
    auto uses = SymbolTable::getSymbolUses(check);
    for (const SymbolTable::SymbolUse &use : *uses)
      unused.insert(symbols.lookup(use.getSymbolRef().getRootReference()));
    call.erase();
  }
  for (Operation *symbol : unused)
    symbol->erase();
}

/// Notes the size of each arena, and returns them.
static SmallVector<Value> measureArenas(func::FuncOp entry,
                                        Interface &interface) {
  Builder builder(entry);
  SmallVector<Value> arenas;
  int64_t total = 0, strictest = 1;
  for (BlockArgument argument : entry.getArguments()) {
    unsigned index = argument.getArgNumber();
    if (!entry.getArgAttr(index, "cbm.arena"))
      continue;
    arenas.push_back(argument);
    // C has no empty arrays.
    int64_t bytes = std::max<int64_t>(
        cast<MemRefType>(argument.getType()).getDimSize(0), 1);
    auto alignment =
        entry.getArgAttrOfType<IntegerAttr>(index, "cbm.alignment");
    total += bytes;
    strictest = std::max(strictest, alignment.getInt());
    if (Attribute name = entry.getArgAttr(index, "cbm.bank")) {
      NamedAttrList &bank = interface.banks.emplace_back();
      bank.set("name", name);
      bank.set("bytes", builder.getI64IntegerAttr(bytes));
      bank.set("alignment", alignment);
      // Later passes could not tell that two banks are apart.
      entry.setArgAttr(index, "llvm.noalias", builder.getUnitAttr());
    }
  }
  interface.arena.set("bytes", builder.getI64IntegerAttr(total));
  interface.arena.set("alignment", builder.getI64IntegerAttr(strictest));
  return arenas;
}

LogicalResult compile::locatePorts(ModuleOp module) {
  auto entry = module.lookupSymbol<func::FuncOp>(kModelFunction);
  Interface interface(module);
  dropSizeChecks(module, entry);
  SmallVector<Value> arenas = measureArenas(entry, interface);
  if (arenas.empty())
    return emitError(entry.getLoc()) << "the model has no data";
  if (failed(locate(entry, kInputs, interface.inputs, arenas)) ||
      failed(locate(entry, kOutputs, interface.outputs, arenas)))
    return failure();
  interface.attachTo(module);
  return success();
}
