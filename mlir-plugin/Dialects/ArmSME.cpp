//===- ArmSME.cpp - Models of the 'arm_sme' dialect -----------------------===//

#include "Dialects/Models.h"

void cbm::describeArmSME(DialectModels &models) {
  models.add(BufferUse::Accesses, {"load_tile_slice", "store_tile_slice",
                                   "tile_load", "tile_store"});
}
