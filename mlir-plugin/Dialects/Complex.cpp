//===- Complex.cpp - Models of the 'complex' dialect ----------------------===//

#include "Dialects/Models.h"

void cbm::describeComplex(DialectModels &models) {
  models.add(untrusted(), {"bitcast"});
}
