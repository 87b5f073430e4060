//===- Func.cpp - Models of the 'func' dialect ----------------------------===//

#include "Dialects/Models.h"

void cbm::describeFunc(DialectModels &models) {
  // What becomes of an argument depends on the callee: see `useByCall`.
  models.add(BufferUse::Forwards, {"call", "return"});
  models.add(untrusted(), {"call_indirect", "constant", "func"});
}
