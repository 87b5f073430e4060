//===- Survey.cpp - Gathers the facts for a model's map -------------------===//

#include "Layers/Survey.h"
#include "Allocate/Allocate.h"
#include "Analysis/Sizes.h"
#include "Layers/Facts.h"
#include "Ports/Ports.h"

#include "mlir/Dialect/MemRef/IR/MemRef.h"
#include "mlir/Interfaces/SideEffectInterfaces.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;
namespace json = llvm::json;

using Users = DenseMap<StringAttr, int64_t>;

/// The first operation of the model that does more with the result of
/// `address` than take a view of it.
static std::optional<int64_t> firstUser(Operation *address) {
  std::optional<int64_t> first;
  SetVector<Operation *> reached(llvm::from_range, address->getUsers());
  for (size_t next = 0; next < reached.size(); ++next) {
    Operation *op = reached[next];
    if (isMemoryEffectFree(op))
      reached.insert_range(op->getUsers());
    else if (std::optional<int64_t> number = operationOf(op->getLoc()))
      first = std::min(*number, first.value_or(*number));
  }
  return first ? first : operationOf(address->getLoc());
}

/// Adds the globals that `users` lacks. The LLVM dialect's operations are known
/// by name, which spares the build its large header.
static void findUsers(ModuleOp module, Users &users) {
  Users found;
  module.walk([&](Operation *op) {
    FlatSymbolRefAttr name;
    if (auto address = dyn_cast<memref::GetGlobalOp>(op))
      name = address.getNameAttr();
    else if (op->getName().getStringRef() == "llvm.mlir.addressof")
      name = op->getAttrOfType<FlatSymbolRefAttr>("global_name");
    if (std::optional<int64_t> user = name ? firstUser(op) : std::nullopt) {
      int64_t &first = found.try_emplace(name.getAttr(), *user).first->second;
      first = std::min(first, *user);
    }
  });
  users.insert(found.begin(), found.end());
}

/// The constants, or else the variables, that the code still refers to.
static json::Array describeGlobals(ModuleOp module, const Users &users,
                                   bool constants) {
  DenseSet<StringAttr> used;
  module.walk([&](Operation *op) {
    for (StringRef key : {"name", "global_name"})
      if (auto name = op->getAttrOfType<FlatSymbolRefAttr>(key))
        used.insert(name.getAttr());
  });
  Sizes sizes(module);
  DataLayout layout(module);
  json::Array globals;
  for (Operation &op : module.getOps()) {
    auto name = op.getAttrOfType<StringAttr>(SymbolTable::getSymbolAttrName());
    if (!used.contains(name) || !users.contains(name) ||
        op.hasAttr("constant") != constants)
      continue;
    uint64_t bytes = 0;
    if (auto global = dyn_cast<memref::GlobalOp>(op))
      bytes = global.getType().getNumElements() *
              sizes.ofElement(global.getType().getElementType()).size;
    else if (auto type = op.getAttrOfType<TypeAttr>("global_type"))
      bytes = layout.getTypeSize(type.getValue());
    globals.push_back(
        json::Object{{"bytes", bytes}, {"user", users.lookup(name)}});
  }
  return globals;
}

/// The bytes of arena that `module` needs, whatever limits the user has set.
static std::optional<uint64_t> arenaOf(ModuleOp module,
                                       const CompileOptions &options) {
  StaticAllocOptions plan = planOptions(options);
  plan.capacity.reset();
  plan.banks.clear();
  plan.report.clear();
  FailureOr<Footprint> needed = measure(module, plan);
  return succeeded(needed) ? std::optional(needed->arenaBytes) : std::nullopt;
}

void Survey::after(StringRef stage, ModuleOp module) {
  auto model = module.lookupSymbol<func::FuncOp>(kModelFunction);
  if (!model)
    return;
  if (stage == "linalg") {
    facts["operations"] = numberOperations(model);
  } else if (stage == "buffers") {
    // Later, one loop nest may stand for operations of several layers.
    findUsers(module, users);
    facts["variables"] = describeGlobals(module, users, /*constants=*/false);
    if (options.shrink)
      unshrunk = module.clone();
  } else if (stage == "planned") {
    facts["trace"] = traceArena(model);
    // Only now has a pass loaded all that the planner needs.
    if (unshrunk)
      facts["unshrunk_arena"] = arenaOf(*unshrunk, options);
    unshrunk = nullptr;
  } else if (stage == "loops") {
    findUsers(module, users);
    facts["constants"] = describeGlobals(module, users, /*constants=*/true);
  }
}
