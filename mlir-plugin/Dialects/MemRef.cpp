//===- MemRef.cpp - Models of the 'memref' dialect ------------------------===//

#include "Dialects/Models.h"

void cbm::describeMemRef(DialectModels &models) {
  models.add(BufferUse::Inspects, {"dim", "prefetch", "rank"});
  models.add(BufferUse::Accesses, {"atomic_rmw", "load"});
  models.add(OpModel(BufferUse::Accesses).with(RegionTiming::BeforeEnd),
             {"generic_atomic_rmw"});
  models.add(useByStore, {"store"});
  models.add({BufferUse::Accesses, BufferUse::Overwrites}, {"copy"});
  models.add(BufferUse::Aliases,
             {"assume_alignment", "cast", "collapse_shape", "expand_shape",
              "extract_strided_metadata", "memory_space_cast",
              "reinterpret_cast", "subview", "transpose", "view"});
  models.add({BufferUse::Aliases, BufferUse::Accesses}, {"reshape"});
  models.add(BufferUse::Frees, {"dealloc", "realloc"});
  // Read/Addresses.cpp follows the integer, and often finds that less is true.
  models.add(BufferUse::Publishes, {"extract_aligned_pointer_as_index"});
  // Read/Transfers.cpp finds the wait that ends a transfer sooner.
  models.add(BufferUse::Keeps, {"dma_start"});
  models.add(BufferUse::Accesses, {"dma_wait"});
  models.add(OpModel(BufferUse::Forwards).with(RegionTiming::InOrder),
             {"alloca_scope"});
  models.add(BufferUse::Forwards, {"alloca_scope.return", "atomic_yield"});
  // Slices of one arena are not the distinct objects that it asserts.
  models.add(untrusted(), {"distinct_objects"});
  models.add(untrusted(), {"alloc", "alloca", "get_global"});
}
