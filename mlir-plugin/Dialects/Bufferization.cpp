//===- Bufferization.cpp - Models of the 'bufferization' dialect ----------===//

#include "Dialects/Models.h"

void cbm::describeBufferization(DialectModels &models) {
  models.add(BufferUse::Accesses, {"materialize_in_destination"});
  models.add(BufferUse::Frees, {"dealloc"});
  // A clone may be folded into an alias, and a tensor reads its buffer wherever
  // it is used.
  models.add(untrusted(), {"clone", "to_buffer", "to_tensor"});
}
