//===- NVGPU.cpp - Models of the 'nvgpu' dialect --------------------------===//

#include "Dialects/Models.h"

void cbm::describeNVGPU(DialectModels &models) {
  models.add(OpModel(BufferUse::Accesses).with(Execution::ManyThreads),
             {"ldmatrix", "warpgroup.mma.store"});
  models.add(OpModel(BufferUse::Asynchronous).with(Execution::ManyThreads),
             {"device_async_copy", "tma.async.load", "tma.async.store",
              "warpgroup.generate.descriptor"});
  // The host makes it, and a device uses the buffer through it.
  models.add(BufferUse::Asynchronous, {"tma.create.descriptor"});
  models.add(untrusted().with(Execution::ManyThreads),
             {"mbarrier.arrive", "mbarrier.arrive.nocomplete",
              "mbarrier.test.wait", "warpgroup.mma",
              "warpgroup.mma.init.accumulator"});
}
