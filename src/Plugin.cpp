//===- Plugin.cpp - Registers the passes ----------------------------------===//

#include "Passes/Flags.h"
#include "Passes/Register.h"
#include "Pipeline/Register.h"
#include "cbm/Passes.h"

#include "mlir/Pass/PassRegistry.h"
#include "mlir/Tools/Plugins/PassPlugin.h"

using namespace mlir;
using namespace cbm;

static void registerEach(function_ref<void(const PassRegistryEntry &)> see) {
  registerMemoryPasses(see);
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
