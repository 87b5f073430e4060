//===- Register.cpp - Registers the memory passes -------------------------===//

#include "Passes/Register.h"
#include "cbm/EmitC.h"
#include "cbm/NoAlias.h"
#include "cbm/Passes.h"

#include "mlir/Pass/Pass.h"
#include "mlir/Pass/PassRegistry.h"

using namespace mlir;

void cbm::registerMemoryPasses(
    function_ref<void(const PassRegistryEntry &)> see) {
  const PassAllocatorFunction factories[] = {
      [] { return createStaticAllocPass(); },
      createCheckBoundedPass,
      [] { return createUnrollPass(); },
      [] { return createTreeifyPass(); },
      createDcePass,
      [] { return createShrinkPass(); },
      createNoAliasPass};
  for (const PassAllocatorFunction &create : factories) {
    std::string name = create()->getArgument().str();
    if (PassInfo::lookup(name))
      continue;
    registerPass(create);
    see(*PassInfo::lookup(name));
  }
  if (!PassPipelineInfo::lookup("cbm-to-emitc")) {
    PassPipelineRegistration<>("cbm-to-emitc",
                               "Convert a module to EmitC that mlir-translate "
                               "prints as C99. Run it after cbm-static-alloc",
                               buildToEmitCPipeline);
    see(*PassPipelineInfo::lookup("cbm-to-emitc"));
  }
}
