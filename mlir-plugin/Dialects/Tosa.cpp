//===- Tosa.cpp - Models of the 'tosa' dialect ----------------------------===//

#include "Dialects/Models.h"

void cbm::describeTosa(DialectModels &models) {
  models.add(untrusted().with(RegionTiming::BeforeEnd),
             {"cond_if", "while_loop"});
}
