//===- MPI.cpp - Models of the 'mpi' dialect ------------------------------===//

#include "Dialects/Models.h"

void cbm::describeMPI(DialectModels &models) {
  // These block until the buffer may be used again.
  models.add(BufferUse::Accesses, {"allreduce", "recv", "send"});
  models.add(BufferUse::Asynchronous, {"irecv", "isend"});
}
