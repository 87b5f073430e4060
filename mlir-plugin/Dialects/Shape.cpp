//===- Shape.cpp - Models of the 'shape' dialect --------------------------===//

#include "Dialects/Models.h"

void cbm::describeShape(DialectModels &models) {
  models.add(BufferUse::Inspects, {"dim", "shape_of"});
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::InOrder),
             {"assuming"});
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::BeforeEnd),
             {"reduce"});
  models.add(BufferUse::Forwards, {"assuming_yield", "return", "yield"});
  models.add(untrusted(),
             {"assuming_all", "const_size", "const_witness",
              "cstr_broadcastable", "cstr_eq", "cstr_require",
              "from_extent_tensor", "from_extents", "func", "function_library",
              "index_to_size", "value_of", "with_shape"});
}
