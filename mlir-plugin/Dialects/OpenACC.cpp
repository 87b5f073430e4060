//===- OpenACC.cpp - Models of the 'acc' dialect --------------------------===//

#include "Dialects/Models.h"

void cbm::describeOpenACC(DialectModels &models) {
  // A data clause ties a buffer to a copy on the device until a later one
  // undoes that, and any construct may be `async`.
  // clang-format off
  models.add(BufferUse::Asynchronous, {
      "attach", "cache", "copyin", "copyout", "create", "data", "declare",
      "declare_device_resident", "declare_enter", "declare_exit",
      "declare_link", "delete", "detach", "deviceptr", "enter_data",
      "exit_data", "firstprivate", "firstprivate_map", "getdeviceptr",
      "host_data", "kernel_environment", "kernels", "loop", "nocreate",
      "parallel", "present", "private", "reduction", "serial", "update",
      "update_device", "update_host", "use_device"
  });
  // clang-format on
  models.add(BufferUse::Accesses, {"atomic.read", "atomic.write"});
  models.add(OpModel(BufferUse::Accesses).with(RegionTiming::BeforeEnd),
             {"atomic.capture", "atomic.update"});
  models.add(BufferUse::Forwards, {"yield"});
  models.add(untrusted(), {"firstprivate.recipe", "global_ctor", "global_dtor",
                           "private.recipe", "reduction.recipe"});
}
