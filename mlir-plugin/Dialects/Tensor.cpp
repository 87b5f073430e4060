//===- Tensor.cpp - Models of the 'tensor' dialect ------------------------===//

#include "Dialects/Models.h"

void cbm::describeTensor(DialectModels &models) {
  models.add(untrusted().with(RegionTiming::BeforeEnd), {"generate", "pad"});
  models.add(BufferUse::Forwards, {"yield"});
  // A memref would be an element of the tensor.
  models.add(untrusted(), {"extract", "from_elements", "insert", "splat"});
}
