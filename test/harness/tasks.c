// The part of MLIR's async runtime that test programs call. A task runs as late
// as it may, when its token is awaited, so that a buffer reused too soon shows
// on every run.

#include <stdbool.h>
#include <stdlib.h>

enum { MostTasks = 64 };

static struct {
  void *handle;
  void (*resume)(void *);
} waiting[MostTasks];
static int waitingCount;

// A token is a flag, and is never freed.
bool *mlirAsyncRuntimeCreateToken(void) { return calloc(1, sizeof(bool)); }
void mlirAsyncRuntimeEmplaceToken(bool *token) { *token = true; }
bool mlirAsyncRuntimeIsTokenError(bool *token) { return false; }

void mlirAsyncRuntimeExecute(void *handle, void (*resume)(void *)) {
  if (waitingCount == MostTasks)
    abort();
  waiting[waitingCount].handle = handle;
  waiting[waitingCount++].resume = resume;
}

void mlirAsyncRuntimeAwaitToken(const bool *token) {
  while (!*token) {
    if (waitingCount-- == 0)
      abort();
    waiting[waitingCount].resume(waiting[waitingCount].handle);
  }
}
