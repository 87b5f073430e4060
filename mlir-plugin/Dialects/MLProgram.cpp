//===- MLProgram.cpp - Models of the 'ml_program' dialect -----------------===//

#include "Dialects/Models.h"

void cbm::describeMLProgram(DialectModels &models) {
  // The global then holds the pointer, not a copy of the elements.
  models.add(BufferUse::Publishes, {"global_store", "global_store_graph"});
  models.add(BufferUse::Forwards, {"output", "return"});
  models.add(untrusted(), {"func", "global_load", "global_load_const",
                           "global_load_graph", "subgraph"});
}
