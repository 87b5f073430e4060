//===- SparseTensor.cpp - Models of the 'sparse_tensor' dialect -----------===//

#include "Dialects/Models.h"

void cbm::describeSparseTensor(DialectModels &models) {
  models.add(BufferUse::Accesses, {"sort"});
  // It may reallocate the buffer.
  models.add(BufferUse::Frees, {"push_back"});
  // Its lowering frees the buffers that `expand` gave.
  models.add(BufferUse::Frees, {"compress"});
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::InOrder),
             {"iterate"});
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::BeforeEnd),
             {"binary", "coiterate", "foreach", "reduce", "select", "unary"});
  models.add(BufferUse::Forwards, {"yield"});
  models.add(untrusted(),
             {"coordinates", "coordinates_buffer", "expand", "extract_value",
              "new", "out", "positions", "values"});
}
