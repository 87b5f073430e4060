//===- AMDGPU.cpp - Models of the 'amdgpu' dialect ------------------------===//

#include "Dialects/Models.h"

void cbm::describeAMDGPU(DialectModels &models) {
  models.add(OpModel(BufferUse::Accesses).with(Execution::ManyThreads),
             {"raw_buffer_atomic_cmpswap", "raw_buffer_atomic_fadd",
              "raw_buffer_atomic_fmax", "raw_buffer_atomic_smax",
              "raw_buffer_atomic_umin", "raw_buffer_load", "raw_buffer_store",
              "transpose_load"});
  models.add(OpModel(BufferUse::Asynchronous).with(Execution::ManyThreads),
             {"gather_to_lds", "make_dma_base", "make_dma_descriptor",
              "make_gather_dma_base", "make_gather_dma_descriptor"});
  models.add(untrusted().with(Execution::ManyThreads),
             {"dpp", "fat_raw_buffer_cast", "lds_barrier"});
}
