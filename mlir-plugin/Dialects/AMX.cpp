//===- AMX.cpp - Models of the 'amx' dialect ------------------------------===//

#include "Dialects/Models.h"

void cbm::describeAMX(DialectModels &models) {
  models.add(BufferUse::Accesses, {"tile_load", "tile_store"});
}
