//===- UB.cpp - Models of the 'ub' dialect --------------------------------===//

#include "Dialects/Models.h"

void cbm::describeUB(DialectModels &models) {
  // Rewrite/Views.cpp takes care that no choice depends on such a pointer.
  models.add(untrusted(), {"poison"});
}
