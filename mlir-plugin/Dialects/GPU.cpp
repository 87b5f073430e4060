//===- GPU.cpp - Models of the 'gpu' dialect ------------------------------===//

#include "Dialects/Models.h"

void cbm::describeGPU(DialectModels &models) {
  // Even without a token, these only put work on a device's queue.
  models.add(BufferUse::Asynchronous,
             {"launch", "launch_func", "memcpy", "memset", "sddmm",
              "spgemm_work_estimation_or_compute", "spmm", "spmv"});
  // The device or a handle goes on using the buffer.
  models.add(BufferUse::Asynchronous,
             {"create_2to4_spmat", "create_bsr", "create_coo", "create_coo_aos",
              "create_csc", "create_csr", "create_dn_tensor", "host_register",
              "host_unregister", "set_csr_pointers"});
  models.add(BufferUse::Frees, {"dealloc"});
  models.add(BufferUse::Forwards, {"return", "yield"});
  models.add(untrusted(), {"alloc", "func", "module"});
  // These mean something only on a device.
  models.add(OpModel(BufferUse::Accesses).with(Execution::ManyThreads),
             {"subgroup_mma_load_matrix", "subgroup_mma_store_matrix"});
  // clang-format off
  models.add(untrusted().with(Execution::ManyThreads), {
      "all_reduce", "barrier", "block_dim", "block_id", "cluster_block_id",
      "cluster_dim", "cluster_dim_blocks", "cluster_id",
      "dynamic_shared_memory", "global_id", "grid_dim", "lane_id",
      "num_subgroups", "rotate", "shuffle", "subgroup_broadcast", "subgroup_id",
      "subgroup_reduce", "subgroup_size", "thread_id", "warp_execute_on_lane_0"
  });
  // clang-format on
}
