//===- Ptr.cpp - Models of the 'ptr' dialect ------------------------------===//

#include "Dialects/Models.h"

void cbm::describePtr(DialectModels &models) {
  // A raw pointer can be stored, freed or made a memref again.
  models.add(untrusted(),
             {"from_ptr", "get_metadata", "load", "store", "to_ptr"});
}
