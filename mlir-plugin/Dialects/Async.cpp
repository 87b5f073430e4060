//===- Async.cpp - Models of the 'async' dialect --------------------------===//

#include "Dialects/Models.h"

void cbm::describeAsync(DialectModels &models) {
  models.add(BufferUse::Asynchronous,
             {"call", "execute", "return", "runtime.store", "yield"});
  models.add(untrusted(), {"await", "func", "runtime.load"});
  models.add(untrusted().with(Execution::Suspends),
             {"coro.begin", "coro.end", "coro.free", "coro.id", "coro.save",
              "coro.suspend"});
}
