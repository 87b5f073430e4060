//===- Builtin.cpp - Models of the 'builtin' dialect ----------------------===//

#include "Dialects/Models.h"

void cbm::describeBuiltin(DialectModels &models) {
  models.add(useAsDeclared, {"unrealized_conversion_cast"});
  models.add(untrusted(), {"module"});
}
