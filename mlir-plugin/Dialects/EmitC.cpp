//===- EmitC.cpp - Models of the 'emitc' dialect --------------------------===//

#include "Dialects/Models.h"

void cbm::describeEmitC(DialectModels &models) {
  models.add(untrusted().with(RegionTiming::InOrder), {"for", "if", "switch"});
  models.add(untrusted().with(RegionTiming::BeforeEnd), {"do", "expression"});
  models.add(untrusted(), {"class", "file", "func", "load"});
}
