//===- Shard.cpp - Models of the 'shard' dialect --------------------------===//

#include "Dialects/Models.h"

void cbm::describeShard(DialectModels &models) {
  // They declare no effects, yet read and write buffers, and give one back.
  models.add(untrusted(), {"all_reduce", "update_halo"});
}
