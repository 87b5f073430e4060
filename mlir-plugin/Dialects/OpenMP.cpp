//===- OpenMP.cpp - Models of the 'omp' dialect ---------------------------===//

#include "Dialects/Models.h"

void cbm::describeOpenMP(DialectModels &models) {
  // A task, a `nowait` or a mapping may outlast the construct, and a clause
  // hands its variable to a region elsewhere.
  models.add(BufferUse::Asynchronous,
             {"allocate_dir", "map.info", "parallel", "target", "target_data",
              "target_enter_data", "target_exit_data", "target_update", "task",
              "taskgroup", "taskloop", "taskwait", "teams", "threadprivate"});
  // Outside a parallel region, these belong to the team of the function's
  // caller.
  models.add(OpModel(BufferUse::Asynchronous).with(Execution::ManyThreads),
             {"barrier", "critical", "distribute", "loop", "masked", "master",
              "ordered", "ordered.region", "section", "sections", "single",
              "workdistribute", "workshare", "workshare.loop_wrapper",
              "wsloop"});
  models.add(BufferUse::Accesses, {"atomic.read", "atomic.write"});
  models.add(OpModel(BufferUse::Accesses).with(RegionTiming::BeforeEnd),
             {"atomic.capture", "atomic.update"});
  models.add(BufferUse::Forwards, {"yield"});
  models.add(untrusted(), {"canonical_loop", "declare_mapper",
                           "declare_mapper.info", "declare_reduction", "flush",
                           "loop_nest", "private", "scan", "simd"});
}
