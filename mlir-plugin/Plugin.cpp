//===- Plugin.cpp - Registers the passes ----------------------------------===//

#include "Compile/Register.h"
#include "PassFlags.h"
#include "cbm/Passes.h"
#include "cbm/Shrink.h"

#include "mlir/Pass/Pass.h"
#include "mlir/Pass/PassRegistry.h"
#include "mlir/Tools/Plugins/PassPlugin.h"

using namespace mlir;
using namespace cbm;

/// Calls `see` on each pass that it registers. A tool that has the passes built
/// in may be given the plugin as well, and keeps its own.
static void registerEach(function_ref<void(const PassRegistryEntry &)> see) {
  const PassAllocatorFunction factories[] = {
      [] { return createStaticAllocPass(); },
      createCheckBoundedPass,
      [] { return createUnrollPass(); },
      [] { return createTreeifyPass(); },
      createDcePass,
      [] { return createShrinkPass(); }};
  for (const PassAllocatorFunction &create : factories) {
    std::string name = create()->getArgument().str();
    if (PassInfo::lookup(name))
      continue;
    registerPass(create);
    see(*PassInfo::lookup(name));
  }
  registerCompilePasses(see);
}

void cbm::registerPasses() {
  registerEach([](const PassRegistryEntry &) {});
}

extern "C" void cbmRegisterPasses() { registerPasses(); }

extern "C" PassPluginLibraryInfo cbmGetPassPluginInfo() {
  return {MLIR_PLUGIN_API_VERSION, "cbm", CBM_VERSION,
          [] { registerEach(addPassFlag); }};
}
