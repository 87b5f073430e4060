//===- ControlFlow.cpp - Models of the 'cf' dialect -----------------------===//

#include "Dialects/Models.h"

void cbm::describeControlFlow(DialectModels &models) {
  models.add(BufferUse::Forwards, {"br", "cond_br", "switch"});
}
