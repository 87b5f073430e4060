//===- State.cpp - Variables, which keep their values between runs --------===//
//
// The *state* is all of a model's variables. They are globals, unless the model
// is reentrant: then they follow the planned bytes in the caller's arena, so
// that each arena is an instance of its own. Either way one function gives them
// their first values.
//
//===----------------------------------------------------------------------===//

#include "Ports/Ports.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Interfaces/DataLayoutInterfaces.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

namespace {
struct Variable {
  memref::GlobalOp global;
  uint64_t bytes, alignment, offset;
};
} // namespace

/// The most aligned come first, which leaves no gaps.
static SmallVector<Variable> layOut(ModuleOp module) {
  DataLayout layout(module);
  SmallVector<Variable> variables;
  for (auto global : module.getOps<memref::GlobalOp>()) {
    if (global.getConstant() || global.isExternal())
      continue;
    MemRefType type = global.getType();
    uint64_t each =
        llvm::PowerOf2Ceil(layout.getTypeSize(type.getElementType()));
    variables.push_back({global, type.getNumElements() * each,
                         std::max(each, global.getAlignment().value_or(1)), 0});
  }
  llvm::stable_sort(variables, [](const Variable &a, const Variable &b) {
    return a.alignment > b.alignment;
  });
  uint64_t end = 0;
  for (Variable &variable : variables) {
    // Or LLVM would align a large one to 16 bytes.
    variable.global.setAlignment(variable.alignment);
    variable.offset = llvm::alignTo(end, variable.alignment);
    end = variable.offset + variable.bytes;
  }
  return variables;
}

/// The number that each element of `global` starts as, if there is just one.
static TypedAttr onlyFirstValue(memref::GlobalOp global) {
  Type element = global.getType().getElementType();
  if (!element.isIntOrIndexOrFloat())
    return {};
  if (global.isUninitialized())
    return Builder(global).getZeroAttr(element);
  auto splat = dyn_cast<SplatElementsAttr>(global.getInitialValueAttr());
  return splat ? splat.getSplatValue<TypedAttr>() : nullptr;
}

static void giveFirstValue(OpBuilder &outer, memref::GlobalOp global,
                           SymbolTable &symbols) {
  ImplicitLocOpBuilder builder(global.getLoc(), outer);
  MemRefType type = global.getType();
  Value to = memref::GetGlobalOp::create(builder, type, global.getName()), from;
  TypedAttr only = onlyFirstValue(global);
  if (only) {
    from = arith::ConstantOp::create(builder, only);
  } else {
    memref::GlobalOp first = global.clone();
    first.setConstant(true);
    from = memref::GetGlobalOp::create(builder, type, symbols.insert(first));
  }
  auto all = [&](auto numbers) {
    return llvm::map_to_vector(numbers, [&](int64_t number) -> Value {
      return arith::ConstantIndexOp::create(builder, number);
    });
  };
  auto zeros = all(SmallVector<int64_t>(type.getRank(), 0));
  auto ones = all(SmallVector<int64_t>(type.getRank(), 1));
  scf::buildLoopNest(builder, global.getLoc(), zeros, all(type.getShape()),
                     ones, [&](OpBuilder &inner, Location loc, ValueRange at) {
                       Value value =
                           only ? from
                                : memref::LoadOp::create(inner, loc, from, at);
                       memref::StoreOp::create(inner, loc, value, to, at);
                     });
}

static func::FuncOp addReset(ModuleOp module, ArrayRef<Variable> variables) {
  SymbolTable symbols(module);
  auto builder = OpBuilder::atBlockEnd(module.getBody());
  auto reset = func::FuncOp::create(builder, module.getLoc(), kResetFunction,
                                    builder.getFunctionType({}, {}));
  builder.setInsertionPointToStart(reset.addEntryBlock());
  for (const Variable &variable : variables)
    giveFirstValue(builder, variable.global, symbols);
  func::ReturnOp::create(builder, module.getLoc());
  return reset;
}

/// Gives `function` one more argument, of `bytes`, where it finds the
/// variables.
static void takeState(func::FuncOp function, ArrayRef<Variable> variables,
                      int64_t bytes) {
  Builder types(function);
  unsigned last = function.getNumArguments();
  NamedAttrList attrs;
  attrs.set("cbm.arena", types.getUnitAttr());
  attrs.set("llvm.noalias", types.getUnitAttr());
  (void)function.insertArgument(
      last, MemRefType::get({bytes}, types.getI8Type()),
      attrs.getDictionary(function.getContext()), function.getLoc());
  llvm::StringMap<uint64_t> offsets;
  for (Variable variable : variables)
    offsets[variable.global.getName()] = variable.offset;
  function.walk([&](memref::GetGlobalOp use) {
    auto found = offsets.find(use.getName());
    if (found == offsets.end())
      return;
    ImplicitLocOpBuilder builder(use.getLoc(), use);
    Value offset = arith::ConstantIndexOp::create(builder, found->second);
    use->replaceAllUsesWith(memref::ViewOp::create(
        builder, use.getType(), function.getArgument(last), offset, {}));
    use.erase();
  });
}

LogicalResult compile::placeState(ModuleOp module, bool reentrant) {
  Builder builder(module);
  Interface interface(module);
  SmallVector<Variable> variables = layOut(module);
  uint64_t bytes =
      variables.empty() ? 0 : variables.back().offset + variables.back().bytes;
  interface.state.set("bytes", builder.getI64IntegerAttr(bytes));
  func::FuncOp reset =
      variables.empty() ? nullptr : addReset(module, variables);
  if (reset && reentrant) {
    takeState(module.lookupSymbol<func::FuncOp>(kModelFunction), variables,
              bytes);
    takeState(reset, variables, bytes);
    SymbolTableCollection tables;
    SymbolUserMap users(tables, module);
    for (Variable variable : variables) {
      if (!users.useEmpty(variable.global))
        return emitError(variable.global.getLoc())
               << "a function that could not be inlined uses this variable, so "
                  "the model cannot be reentrant";
      variable.global.erase();
    }
    int64_t alignment = variables.front().alignment;
    int64_t offset =
        llvm::alignTo(numberIn(interface.arena, "bytes"), alignment);
    interface.state.set("offset", builder.getI64IntegerAttr(offset));
    interface.arena.set("bytes", builder.getI64IntegerAttr(offset + bytes));
    interface.arena.set(
        "alignment", builder.getI64IntegerAttr(std::max(
                         alignment, numberIn(interface.arena, "alignment"))));
  }
  interface.attachTo(module);
  return success();
}
