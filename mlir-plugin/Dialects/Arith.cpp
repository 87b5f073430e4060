//===- Arith.cpp - Models of the 'arith' dialect --------------------------===//

#include "Dialects/Models.h"

void cbm::describeArith(DialectModels &models) {
  models.add(BufferUse::Aliases, {"select"});
  // Nothing says whether a cast of a memref copies it. Either way, the pointer
  // counts as published.
  models.add(useAsDeclared, {"bitcast", "index_cast", "index_castui"});
  models.add(untrusted(), {"constant"});
}
