//===- Vector.cpp - Models of the 'vector' dialect ------------------------===//

#include "Dialects/Models.h"

void cbm::describeVector(DialectModels &models) {
  models.add(BufferUse::Accesses,
             {"compressstore", "expandload", "gather", "load", "maskedload",
              "maskedstore", "scatter", "transfer_read"});
  models.add(useByStore, {"store", "transfer_write"});
  models.add(BufferUse::Aliases, {"type_cast"});
  models.add(untrusted().with(RegionTiming::BeforeEnd), {"mask"});
  models.add(BufferUse::Forwards, {"yield"});
  // Their verifiers leave no place for a memref.
  models.add(untrusted(), {"broadcast", "contract", "extract", "from_elements",
                           "insert", "multi_reduction", "outerproduct", "print",
                           "reduction", "to_elements"});
}
