//===- LLVM.cpp - Models of the 'llvm' dialect ----------------------------===//

#include "Dialects/Models.h"

void cbm::describeLLVM(DialectModels &models) {
  models.add(BufferUse::Forwards, {"indirectbr", "switch"});
  models.add(untrusted(),
             {"comdat", "func", "intr.ssa.copy", "mlir.alias", "mlir.global"});
  models.add(untrusted().with(Execution::Suspends),
             {"intr.coro.begin", "intr.coro.end", "intr.coro.id",
              "intr.coro.save", "intr.coro.suspend"});
}
