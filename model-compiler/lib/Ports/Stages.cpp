//===- Stages.cpp - The stages before and after shrinking -----------------===//

#include "Ports/Ports.h"

#include "mlir/Dialect/DLTI/DLTI.h"
#include "mlir/Dialect/SCF/IR/SCF.h"
#include "mlir/Pass/Pass.h"

using namespace mlir;
using namespace cbm;
using namespace cbm::compile;

static void setIndexWidth(ModuleOp module, unsigned bits) {
  Builder builder(module);
  DataLayoutEntryInterface entry = DataLayoutEntryAttr::get(
      builder.getIndexType(), builder.getI32IntegerAttr(bits));
  module->setAttr(DLTIDialect::kDataLayoutAttrName,
                  DataLayoutSpecAttr::get(module.getContext(), entry));
}

static void addLayoutDialect(DialectRegistry &registry) {
  registry.insert<DLTIDialect>();
}

static void addStateDialects(DialectRegistry &registry) {
  registry.insert<scf::SCFDialect>();
}

Stage compile::buffersStage(const CompileOptions &options) {
  const Target *target = findTarget(options.target);
  return {
      "buffers",
      "bufferizing",
      {"one-shot-bufferize{bufferize-function-boundaries buffer-alignment=0 "
       "function-boundary-type-conversion=identity-layout-map "
       "allow-return-allocs-from-loops},canonicalize,cse,canonicalize",
       {"CbmAllocatePorts",
        [=](ModuleOp m) {
          setIndexWidth(m, target->indexBits);
          return allocatePorts(m, options);
        },
        addLayoutDialect},
       "canonicalize"}};
}

std::optional<Memory> compile::readBank(StringRef text) {
  auto [name, size] = text.split(':');
  Memory bank{name.str()};
  if (name.empty() || size.getAsInteger(10, bank.bytes))
    return std::nullopt;
  return bank;
}

StaticAllocOptions compile::planOptions(const CompileOptions &options) {
  // The ports' offsets hold at entry and at exit, since this moves no buffer
  // and copies no code.
  StaticAllocOptions plan;
  plan.strategy = Strategy::Pack;
  plan.expand = Expansion::None;
  plan.arena = ArenaKind::Argument;
  plan.strict = true;
  plan.capacity = options.ram;
  plan.report = options.report;
  for (StringRef text : options.banks)
    plan.banks.push_back(readBank(text).value_or(Memory()));
  return plan;
}

Stage compile::plannedStage(const CompileOptions &options) {
  StaticAllocOptions plan = planOptions(options);
  return {"planned",
          "planning the arena",
          {{[=] { return createStaticAllocPass(plan); }},
           {"CbmLocatePorts", locatePorts},
           {"CbmPlaceState",
            [=](ModuleOp m) { return placeState(m, options.reentrant); },
            addStateDialects}}};
}
