//===- Uniform.cpp - Dialects whose operations all answer alike -----------===//

#include "Dialects/Models.h"

/// The instructions of one kind of GPU.
void cbm::describeDeviceCode(DialectModels &models) {
  models.addAll(untrusted().with(Execution::ManyThreads));
}

/// Code for another machine, or for the compiler itself.
void cbm::describeForeignCode(DialectModels &models) {
  models.addAll(untrusted());
}
