//===- XeGPU.cpp - Models of the 'xegpu' dialect --------------------------===//

#include "Dialects/Models.h"

void cbm::describeXeGPU(DialectModels &models) {
  models.add(OpModel(BufferUse::Accesses).with(Execution::ManyThreads),
             {"load", "prefetch", "store"});
  // A descriptor holds the pointer.
  models.add(untrusted().with(Execution::ManyThreads),
             {"create_mem_desc", "create_nd_tdesc", "create_tdesc"});
}
