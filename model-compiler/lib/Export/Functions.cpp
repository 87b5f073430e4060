//===- Functions.cpp - The arena, and the functions of the header ---------===//
//
// They are written in func and memref, so that an object and C source share
// them. Export.h says what C makes of their types.
//
//===----------------------------------------------------------------------===//

#include "Export/Export.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static SmallVector<int64_t> numbersIn(const NamedAttrList &fields,
                                      StringRef key) {
  auto list = dyn_cast_or_null<ArrayAttr>(fields.get(key));
  return list ? extractFromIntegerArrayAttr<int64_t>(list)
              : SmallVector<int64_t>();
}

/// What `--arena-section` gives `bank`, whose name is empty if there is just
/// the one arena.
static std::string sectionOf(const CompileOptions &options, StringRef bank) {
  for (StringRef given : options.arenaSections)
    if (bank.empty() || (given.consume_front(bank) && given.consume_front("=")))
      return given.str();
  return bank.empty() ? "" : (".bss.cbm." + bank).str();
}

namespace {
class Exporter {
public:
  Exporter(ModuleOp module, const CompileOptions &options)
      : module(module), options(options), interface(module),
        builder(module.getLoc(), module.getContext()),
        model(module.lookupSymbol<func::FuncOp>(kModelFunction)) {}

  void run() {
    for (auto symbol : module.getOps<SymbolOpInterface>())
      symbol.setPrivate();
    placeWeights();
    if (!options.reentrant)
      addArenas();
    for (auto [index, port] : llvm::enumerate(interface.inputs))
      if (options.streamInput)
        connectReader(index);
      else
        addPort("input" + std::to_string(index), port);
    for (auto [index, port] : llvm::enumerate(interface.outputs))
      addPort("output" + std::to_string(index), port)
          .setResultAttr(0, kConstAttr, builder.getUnitAttr());
    addRun();
    addReset();
  }

private:
  MemRefType bytesOf(const NamedAttrList &memory) {
    return MemRefType::get({numberIn(memory, "bytes")}, builder.getI8Type());
  }

  Value constant(int64_t value) {
    return arith::ConstantIndexOp::create(builder, value);
  }

  void placeWeights() {
    for (auto global : module.getOps<memref::GlobalOp>())
      if (global.getConstant() && !options.weightsSection.empty())
        global->setAttr(kSectionAttr,
                        builder.getStringAttr(options.weightsSection));
  }

  void addArenas() {
    builder.setInsertionPointToStart(module.getBody());
    for (const NamedAttrList &memory : interface.banks.empty()
                                           ? ArrayRef(interface.arena)
                                           : ArrayRef(interface.banks)) {
      auto bank = dyn_cast_or_null<StringAttr>(memory.get("name"));
      bool shared = !options.sharedArena.empty();
      std::string name = shared ? options.sharedArena : options.name + "_arena";
      auto arena = arenas.emplace_back(memref::GlobalOp::create(
          builder, bank ? name + "_" + bank.str() : name,
          builder.getStringAttr("private"), bytesOf(memory),
          builder.getUnitAttr(), /*constant=*/false,
          cast<IntegerAttr>(memory.get("alignment"))));
      if (shared)
        arena->setAttr(kCommonAttr, builder.getUnitAttr());
      std::string section = sectionOf(options, bank ? bank.getValue() : "");
      if (!section.empty())
        arena->setAttr(kSectionAttr, builder.getStringAttr(section));
    }
  }

  /// Starts the function NAME_`suffix`.
  void begin(const Twine &suffix, TypeRange results, size_t sizes = 0) {
    SmallVector<Type> arguments(options.reentrant, bytesOf(interface.arena));
    arguments.append(sizes, builder.getIndexType());
    builder.setInsertionPointToEnd(module.getBody());
    function =
        func::FuncOp::create(builder, (options.name + "_" + suffix).str(),
                             builder.getFunctionType(arguments, results));
    builder.setInsertionPointToStart(function.addEntryBlock());
  }

  /// A view of an arena, in the function that was last begun.
  Value view(Type type, int64_t bank, int64_t offset) {
    Value arena;
    if (options.reentrant)
      arena = function.getArgument(0);
    else
      arena = memref::GetGlobalOp::create(builder, arenas[bank].getType(),
                                          arenas[bank].getName());
    if (type == arena.getType() && offset == 0)
      return arena;
    return memref::ViewOp::create(builder, type, arena, constant(offset), {});
  }

  /// Returns the function that gives the port's address.
  func::FuncOp addPort(const std::string &name, const NamedAttrList &port) {
    SmallVector<int64_t> shape = numbersIn(port, "shape");
    for (auto [dim, size] : llvm::enumerate(shape)) {
      if (size >= 0 || !port.get("shape_offset"))
        continue;
      begin(name + "_dim" + Twine(dim), builder.getIndexType());
      Value sizes =
          view(MemRefType::get({int64_t(shape.size())}, builder.getIndexType()),
               numberIn(port, "shape_bank"), numberIn(port, "shape_offset"));
      Value found = memref::LoadOp::create(builder, sizes, constant(dim));
      func::ReturnOp::create(builder, found);
    }
    Type element = cast<TypeAttr>(port.get("element")).getValue();
    if (element.isInteger())
      element = builder.getIntegerType(element.getIntOrFloatBitWidth());
    Type first = MemRefType::get({1}, element);
    begin(name, first);
    func::ReturnOp::create(
        builder, view(first, numberIn(port, "bank"), numberIn(port, "offset")));
    return function;
  }

  /// Has the model call the user's function for the pieces of an input.
  void connectReader(size_t index) {
    auto reader = module.lookupSymbol<func::FuncOp>(kReadFunction.str() +
                                                    std::to_string(index));
    std::string name = options.name + "_read_input" + std::to_string(index);
    Value arena = model.getArgument(bounds().size());
    model.walk([&](func::CallOp call) {
      if (call.getCallee() != reader.getName())
        return;
      call.setCallee(name);
      if (options.reentrant)
        call->insertOperands(0, arena);
    });
    reader.setName(name);
    if (options.reentrant)
      (void)reader.insertArgument(0, arena.getType(), {}, reader.getLoc());
  }

  /// The most that each dynamic size of the inputs may be.
  SmallVector<int64_t> bounds() const {
    SmallVector<int64_t> all;
    for (const NamedAttrList &port : interface.inputs)
      for (auto [size, most] :
           llvm::zip(numbersIn(port, "shape"), numbersIn(port, "max_shape")))
        if (size < 0)
          all.push_back(most);
    return all;
  }

  /// Passes `callee` the sizes, then the arenas, then a reentrant model's
  /// state.
  void call(func::FuncOp callee, ValueRange sizes) {
    SmallVector<Value> arguments(sizes);
    ArrayRef<Type> memories =
        callee.getArgumentTypes().drop_front(sizes.size());
    bool hasState = bool(interface.state.get("offset"));
    for (auto [bank, type] : llvm::enumerate(memories.drop_back(hasState)))
      arguments.push_back(view(type, bank, 0));
    if (hasState)
      arguments.push_back(
          view(memories.back(), 0, numberIn(interface.state, "offset")));
    func::CallOp::create(builder, callee, arguments);
  }

  /// With dynamic sizes, it takes them and returns -1 if one is too large.
  void addRun() {
    SmallVector<int64_t> most = bounds();
    SmallVector<Type> results(!most.empty(), builder.getI32Type());
    begin("run", results, most.size());
    ValueRange sizes = function.getArguments().take_back(most.size());
    if (most.empty()) {
      call(model, sizes);
      func::ReturnOp::create(builder);
      return;
    }
    Value refused = arith::ConstantIntOp::create(builder, 0, 1);
    for (auto [given, bound] : llvm::zip(sizes, most))
      refused = builder.createOrFold<arith::OrIOp>(
          arith::CmpIOp::create(builder, arith::CmpIPredicate::ugt, given,
                                constant(bound)),
          refused);
    auto branch = scf::IfOp::create(builder, results, refused,
                                    /*withElseRegion=*/true);
    func::ReturnOp::create(builder, branch.getResults());
    auto finish = [&](int64_t status) {
      Value value = arith::ConstantIntOp::create(builder, status, 32);
      scf::YieldOp::create(builder, value);
    };
    builder.setInsertionPointToStart(branch.thenBlock());
    finish(-1);
    builder.setInsertionPointToStart(branch.elseBlock());
    call(model, sizes);
    finish(0);
  }

  void addReset() {
    begin("reset", {});
    if (auto reset = module.lookupSymbol<func::FuncOp>(kResetFunction))
      call(reset, {});
    func::ReturnOp::create(builder);
  }

  ModuleOp module;
  const CompileOptions &options;
  Interface interface;
  ImplicitLocOpBuilder builder;
  func::FuncOp model, function;
  SmallVector<memref::GlobalOp> arenas;
};
} // namespace

void compile::addFunctions(ModuleOp module, const CompileOptions &options) {
  Exporter(module, options).run();
}
