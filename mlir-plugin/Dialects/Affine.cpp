//===- Affine.cpp - Models of the 'affine' dialect ------------------------===//

#include "Dialects/Models.h"

void cbm::describeAffine(DialectModels &models) {
  models.add(BufferUse::Accesses, {"load", "vector_load"});
  models.add(useByStore, {"store", "vector_store"});
  models.add(BufferUse::Inspects, {"prefetch"});
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::InOrder),
             {"for", "if"});
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::BeforeEnd),
             {"parallel"});
  models.add(BufferUse::Forwards, {"yield"});
  // Read/Transfers.cpp finds the wait that ends a transfer sooner.
  models.add(BufferUse::Keeps, {"dma_start"});
  models.add(BufferUse::Accesses, {"dma_wait"});
}
